"""``python -m validation.benchmark``."""

import click

from meshanalytic.cli.progress import progress_bar

from . import report
from .machine import describe_machine
from .measuring import Meter, compile_package
from .rows import MISSED, Row
from .targets import BENCHMARKS


@click.command(epilog=f"NAME is one of {', '.join(BENCHMARKS)}. By default all of them run.")
@click.argument("names", nargs=-1, type=click.Choice(list(BENCHMARKS)), metavar="[NAME]...")
@click.option(
    "--repeats",
    type=click.IntRange(1, 100),
    metavar="N",
    default=3,
    show_default=True,
    help="Take the best of this many rounds.",
)
@click.option("--markdown", is_flag=True, help="Print the results as docs/performance.md has them.")
def benchmark(names: tuple[str, ...], repeats: int, markdown: bool) -> int:
    """Measure speed and memory against their targets. The exit status is 1 if one is missed."""
    chosen = list(dict.fromkeys(names or BENCHMARKS))
    machine = describe_machine()  # before the run adds to the load
    rows: list[Row] = []
    compile_package()
    with progress_bar("Benchmarks") as progress:
        for done, name in enumerate(chosen, start=1):
            rows += BENCHMARKS[name](Meter(repeats))
            if progress:
                progress(done, len(chosen))
    click.echo((report.as_markdown if markdown else report.as_text)(machine, rows))
    return int(any(row.verdict == MISSED for row in rows))
