"""``python -m validation``."""

from collections.abc import Sequence
from concurrent.futures import Executor

import click

from meshanalytic.cli.messages import say
from meshanalytic.cli.progress import progress_bar
from meshanalytic.support.workers import open_executor

from ..commands import common_options
from . import catalogue, report
from .examining import Record, UnexaminedError, examine
from .subjects import Subject
from .verdict import Verdict

FAILED = 1


@click.command()
@click.option("--quick", is_flag=True, help="Run the small part that the tests run.")
@click.option(
    "--only",
    metavar="FAMILY[/N]",
    multiple=True,
    help=f"Run and list one network, such as mesh/3, or a family: {', '.join(catalogue.FAMILIES)}.",
)
@common_options
def campaign(
    quick: bool, only: tuple[str, ...], seed: int, effort: float, jobs: int, scheduler: str | None
) -> int:
    """Hold the calculator against the simulator on seeded random networks.

    The exit status is 1 if they disagree, or if a wrong answer offered on purpose goes unnoticed.
    """
    try:
        with open_executor(jobs, scheduler) as executor:
            records = _examined(
                catalogue.subjects(seed, quick=quick, only=only, effort=effort), executor
            )
    except UnexaminedError as error:
        say("failure", str(error))
        return FAILED
    verdict = Verdict(records)
    for record in records if only else verdict.disagreements:
        click.echo("\n".join(report.detail(record, verdict.threshold)) + "\n")
    if not only:
        click.echo("\n".join(report.summary(verdict)) + "\n")
    click.echo(report.conclusion(verdict))
    if verdict.unnoticed and not only:
        click.echo(f"The campaign is too weak: it accepts {' and '.join(verdict.unnoticed)}.")
        return FAILED
    return 0 if verdict.agrees else FAILED


def _examined(subjects: Sequence[Subject], executor: Executor | None) -> list[Record]:
    records = []
    with progress_bar("Networks") as progress:
        for record in examine(subjects, executor):
            records.append(record)
            if progress:
                progress(len(records), len(subjects))
    return records
