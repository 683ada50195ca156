"""``python -m validation.figures``."""

import csv
import io
from collections.abc import Iterator, Mapping
from pathlib import Path

import click
import numpy as np

from meshanalytic.cli.progress import progress_bar
from meshanalytic.support.atomic import check_writable, write_atomically
from meshanalytic.support.workers import open_executor

from ..commands import common_options
from . import drawing
from .curves import AGAINST_SNR, CURVES, Bench, Data

FOLDER = Path(__file__).parents[2] / "docs" / "figures"
FIGURES = ("densities", "detectors", "quantization", "snr")
COUNTS = "paper-counts.csv"

_DETECTORS = ("map", "mcs", "pilots", "id-4", "pjp", "mrc", "multihop")
_QUANTIZATION = ("id", "id-4", "id-1", "five", "multihop", "cmrc")
_COLUMNS = ("hops", "snr_db", "seed", "errors", "trials")


@click.command()
@click.option(
    "--folder",
    type=click.Path(exists=True, file_okay=False, path_type=Path),
    default=FOLDER,
    help="Where the files go.  [default: docs/figures]",
)
@click.option(
    "--format",
    "extension",
    type=click.Choice(["png", "svg", "pdf"]),
    default="png",
    show_default=True,
)
@common_options
def figures(
    folder: Path, extension: str, seed: int, effort: float, jobs: int, scheduler: str | None
) -> None:
    """Redraw the paper's four data figures, and save the counts behind their points."""
    paths = [*(folder / f"paper-{name}.{extension}" for name in FIGURES), folder / COUNTS]
    for path in paths:
        check_writable(path)
    with open_executor(jobs, scheduler) as executor:
        by_hops, by_snr = measure(Bench(seed, effort, executor))
    contents = [*pictures(by_hops, by_snr, seed, extension), counts(by_hops, by_snr)]
    for path, content in zip(paths, contents, strict=True):
        write_atomically(path, content)
        click.echo(path)


def measure(bench: Bench) -> tuple[dict[str, Data], dict[str, Data]]:
    """Return every curve against hops, and those against SNR."""
    by_hops: dict[str, Data] = {}
    by_snr: dict[str, Data] = {}
    steps = [(by_hops, bench.against_hops, name) for name in CURVES]
    steps += [(by_snr, bench.against_snr, name) for name in AGAINST_SNR]
    with progress_bar("Curves") as progress:
        for done, (results, method, name) in enumerate(steps, start=1):
            results[name] = method(CURVES[name])
            if progress:
                progress(done, len(steps))
    return by_hops, by_snr


def pictures(
    by_hops: Mapping[str, Data], by_snr: Mapping[str, Data], seed: int, extension: str
) -> list[bytes]:
    """Return the files of `FIGURES`."""
    with drawing.style():
        drawn = (
            drawing.densities_figure(np.random.default_rng(seed)),
            drawing.hops_figure(by_hops, _DETECTORS, believer="id-4"),
            drawing.hops_figure(by_hops, _QUANTIZATION, believer="id"),
            drawing.snr_figure(by_snr),
        )
        return [drawing.encoded(figure, extension) for figure in drawn]


def counts(by_hops: Mapping[str, Data], by_snr: Mapping[str, Data]) -> bytes:
    """Return a CSV file with every simulated point and the calculated value at it."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(["curve", *_COLUMNS, "calculated", "rel_error"])
    for name, data in (*by_hops.items(), *by_snr.items()):
        writer.writerows([CURVES[name].label, *row] for row in _rows(data))
    return text.getvalue().encode()


def _rows(data: Data) -> Iterator[list[object]]:
    lines = {(row["hops"], row["snr_db"]): row for row in data.line}
    for point in data.points:
        line = lines[point["hops"], point["snr_db"]]
        yield [
            *(point[name] for name in _COLUMNS),
            f"{line['ber']:.6e}",
            f"{line['rel_error']:.1e}",
        ]
