"""``fineline bench``: the benchmarks, each ``command`` in the module ``bench_<name>``."""

import importlib

import click

_BENCHMARKS = ("speed", "quality", "lanes")


class _Benchmarks(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_BENCHMARKS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _BENCHMARKS:
            return None
        return importlib.import_module(f"fineline.cli.bench_{cmd_name}").command


@click.group("bench", cls=_Benchmarks)
def command() -> None:
    """Measure the cores' speed, area and quality."""
