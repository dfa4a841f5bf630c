"""frtaudio roundtrip"""

from collections.abc import Iterator
from typing import Annotated

from click.exceptions import Exit

from frtaudio.cli import options, plotting, summaries
from frtaudio.cli.console import Console, table, tell
from frtaudio.cli.declare import Option
from frtaudio.errors import ParameterError


def command(
    source: options.Source,
    via: options.Via = None,
    size: Annotated[
        str | None, Option(metavar="N|auto", help="Points in the grid. auto, the default, loses nothing.")
    ] = None,
    oversample: Annotated[
        str | None, Option(metavar="K", help="Points per sample.  [default: 1 for a numeric size]")
    ] = None,
    chunk: Annotated[str | None, Option(metavar="N", help="Samples per window.  [default: 64]")] = None,
    hop: Annotated[str | None, Option(metavar="N", help="Samples between windows.  [default: 1]")] = None,
    decomposition: options.Decomposition = None,
    operators: options.Operators = None,
    literal: Annotated[
        bool, Option("--literal", help="Send every window through every transform: the same figures, slowly.")
    ] = False,
    tolerance: Annotated[
        str | None, Option(metavar="PERCENT", help="Exit 1 if the mean error is larger.")
    ] = None,
    compare: Annotated[
        bool, Option("--compare", help="Also rank decompositions, operators and sizes.")
    ] = False,
    output: Annotated[str | None, Option(metavar="OUT", help="Write the audio that came back.")] = None,
    subtype: options.Subtype = None,
    bitrate: options.Bitrate = None,
    plot: options.Plot = None,
    threads: options.Threads = None,
    force: options.Force = False,
    quiet: options.Quiet = False,
    as_json: options.Json = False,
) -> None:
    """Test whether a chain of transforms is reversible on a file.

    Each window goes through the chain, then through the inverse of its product. With no --via the chain
    is T6 then T5, as in Koç and Ozaktas's laughter experiment, which a numeric --size repeats.

    \b
    frtaudio roundtrip in.wav --via frft:0.7 --via T2
    frtaudio roundtrip in.wav --size 256 --decomposition type1
    """
    from frtaudio.pipeline.job import Job
    from frtaudio.stages.roundtrip import RoundTrip

    console = Console(as_json, quiet, [output, plot])
    if output is None and (formats := options.given(subtype=subtype, bitrate=bitrate)):
        raise ParameterError(next(iter(formats)), "is the format of --output, which is not given")
    method = options.given(decomposition=decomposition, operators=operators, literal=literal)
    grid = options.given(size=size, oversample=oversample, chunk=chunk, hop=hop)
    trip = RoundTrip(
        **options.given(via=via, tolerance=tolerance), **method, **grid, measure_only=output is None
    )
    with Job(source, force=force, threads=threads) as job, console.progress(source) as progress:
        if output is not None:
            job.write(output, subtype, bitrate=bitrate)
        with plotting.errors(job, plot):
            *comparison, stage = job.run([trip.comparison(), trip] if compare else [trip], progress)
        report = stage.report() | (comparison[0].report() if compare else {})
    console.finish(report, [*summaries.roundtrip(report), *(_ranking(report) if compare else ())], job.notes)
    if not stage.passed:
        tell(f"the mean error, {report['mse_percent']:.3g} %, is above the tolerance of {trip.tolerance:g} %")
        raise Exit(1)


def _ranking(report: summaries.Report) -> Iterator[str]:
    header = "decomposition", "operators", "size", "oversample", "mean error %", "real part %"
    words, errors = ("decomposition", "operators", "size", "oversample"), ("mse_percent", "real_mse_percent")
    rows = [
        [*(str(row[key]) for key in words), *(f"{row[key]:.2e}" for key in errors)]
        for row in report["ranking"]
    ]
    yield ""
    yield from table(header, rows, left=2)
    yield from dict.fromkeys(f"Skipped {row['decomposition']}: {row['reason']}" for row in report["skipped"])
