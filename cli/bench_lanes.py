"""``fineline bench lanes``: steps a second and area, from one lane to a full chip."""

import json
from pathlib import Path

import click
from tqdm import tqdm

from fineline.boards.files import replacing
from fineline.boards.flow.route import SPEED_GRADES
from fineline.cli.main import CHECK_FAILED
from fineline.sim.bench import lanes
from fineline.sim.bench.markdown import with_blocks
from fineline.sim.mismatch import Mismatch


@click.command("lanes", context_settings={"show_default": True})
@click.option(
    "--lanes",
    "counts",
    metavar="N",
    type=click.IntRange(1, lanes.MOST_LANES),
    multiple=True,
    default=lanes.LANE_COUNTS,
    help="May be repeated.",
)
@click.option(
    "--lane-rows",
    type=click.Choice((1, 2, 4)),
    default=1,
    help="Lay the tiles in this many rows. More than one also builds the fast seek.",
)
@click.option("--speed-grade", type=click.Choice(SPEED_GRADES), default=max(SPEED_GRADES))
@click.option(
    "--seeds",
    type=click.IntRange(1, 99),
    default=1,
    help="Route with seeds 1 to this, and take the median.",
)
@click.option("--paths", is_flag=True, help="Also print each critical path.")
@click.option("--update", metavar="PAGE.md", help="Also rewrite the table in this page.")
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
def command(
    counts: tuple[int, ...],
    lane_rows: int,
    speed_grade: int,
    seeds: int,
    paths: bool,
    update: str | None,
    as_json: bool,
) -> int:
    """Route Gupta-Sproull lanes on an ECP5 85F, and count clocks on parallel and random lines.

    20 lanes fill the chip, and take about half an hour to route; the results are cached.
    """
    designs = [lanes.design(count, lane_rows) for count in counts]
    page = Path(update).read_text("utf-8") if update else ""
    if update:
        with_blocks(page, {"lanes": ""})  # refused before the long work
    try:
        results = [
            lanes.measure(config, speed_grade=speed_grade, seeds=range(1, seeds + 1))
            for config in tqdm(designs, unit="design", leave=False, disable=None)
        ]
    except Mismatch as mismatch:
        click.echo(f"fineline: the RTL and the model differ: {mismatch}", err=True)
        return CHECK_FAILED

    table = lanes.as_markdown(results)
    if update:
        with replacing(update) as scratch:
            scratch.write_text(with_blocks(page, {"lanes": table}), "utf-8")
    if as_json:
        head = {
            "version": lanes.REPORT_VERSION,
            "paper_steps_per_second": lanes.PAPER_STEPS_PER_SECOND,
        }
        click.echo(json.dumps(head | {"results": [lanes.as_json(one) for one in results]}))
        return 0
    click.echo(table)
    click.echo(
        f"\nThe paper's peak rate on two Xeon W5580 is {lanes.PAPER_STEPS_PER_SECOND / 1e6:.0f} "
        "MPixel/s, which is read here as steps."
    )
    for result in results if paths else ():
        click.echo(f"\n{result.lanes} lanes on {result.routed}")
    return 0
