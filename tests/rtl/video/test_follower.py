import pytest
from amaranth.sim import Simulator

from fineline.rtl.video.follower import Follower
from tests.rtl.video.live import OVERLAY

START, PIXELS = 8, 24
OPAQUE = (1 << OVERLAY.tile.pixel.size) - 1


def shown_pixels(empty_at):
    """Of a frame's first row, if the queue is empty for just that clock."""
    follower, shown = Follower(OVERLAY), []

    async def bench(ctx):
        head = 0
        for clock in range(START + PIXELS + follower.latency):
            ctx.set(follower.restarted, ctx.get(follower.restart))
            ctx.set(follower.i, {"valid": START <= clock < START + PIXELS, "first": clock == START})
            ctx.set(follower.available, clock != empty_at)
            if ctx.get(follower.o.as_value()):
                shown.append(clock - START - follower.latency)
            first = head == 0
            head += ctx.get(follower.advance)
            await ctx.tick()
            ctx.set(follower.group, {"pixels": [OPAQUE] * 4, "first": first})

    sim = Simulator(follower)
    sim.add_clock(1e-6)
    sim.add_testbench(bench)
    sim.run()
    return shown


@pytest.mark.parametrize(("empty_at", "count"), [(None, PIXELS), (START + 14, 10)])
def test_nothing_more_is_shown_once_a_group_was_missing(empty_at, count):
    """The queue is read 4 clocks after a pixel comes in."""
    assert shown_pixels(empty_at) == list(range(count))
