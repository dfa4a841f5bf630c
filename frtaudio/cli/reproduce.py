"""frtaudio reproduce"""

import re
import textwrap
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from itertools import groupby
from typing import Annotated

from frtaudio.cli import options
from frtaudio.cli.console import Console, counted, table
from frtaudio.cli.declare import Option
from frtaudio.cli.summaries import Report
from frtaudio.errors import ParameterError

_WIDTH = 110
_KEY = (
    "Errors are percentages. paper: as printed. ours: the error energy over the reference's, as the papers "
    "define it. 4-norm: our same error in the measure that the papers turn out to print. A letter marks "
    "where paper and ours are more than 3 times apart; see the notes at the end."
)


def command(
    names: Annotated[
        list[str] | None,
        Option(
            "--table",
            metavar="NAME",
            help="2019-1 to 2019-3, 2019-5, 2021-1 to 2021-12, or the groups 2019, 2021, laughter and "
            "survey. Repeat it, or use commas.  [default: all]",
        ),
    ] = None,
    laughter: Annotated[
        str | None,
        Option(metavar="FILE", help="MATLAB's laughter.mat, or any audio.  [default: the synthetic demo]"),
    ] = None,
    plot: Annotated[str | None, Option(metavar="PNG", help="Redraw the survey's Figures 13 and 15.")] = None,
    threads: options.Threads = None,
    force: options.Force = False,
    quiet: options.Quiet = False,
    as_json: options.Json = False,
) -> None:
    """Compute the papers' tables, beside their own values.

    They are those of Koç (2019) and of Koç and Ozaktas (2021), and the two filtering figures in Bultheel
    and Martínez's survey.

    \b
    frtaudio reproduce --table 2021-1,2019-2
    frtaudio reproduce --table laughter --laughter laughter.mat
    frtaudio reproduce --table survey --plot survey.png
    """
    from frtaudio.audio.staging import staged_file
    from frtaudio.experiments.published import LAUGHTER, select
    from frtaudio.experiments.recording import read_recording
    from frtaudio.experiments.survey import survey_figures
    from frtaudio.experiments.tables import reproduce
    from frtaudio.plots.canvas import check_plot
    from frtaudio.plots.survey import draw_survey

    console = Console(as_json, quiet, [plot])
    tables, survey = select(names or [])
    needs_audio = any(each.signal == LAUGHTER for each in tables)
    if laughter is not None and not needs_audio:
        raise ParameterError("laughter", "none of the chosen tables uses it; add --table laughter")
    with ExitStack() as outputs, console.progress("tables") as progress:
        if plot is not None:
            check_plot(plot)
            part = outputs.enter_context(
                staged_file(plot, force=force, inputs=[laughter] if laughter else [])
            )
        recording = read_recording(laughter) if needs_audio else None
        report = reproduce(tables, recording, threads=threads, progress=progress)
        figures = survey_figures() if survey or plot is not None else []
        if plot is not None:
            draw_survey(plot, part, figures)
    report["figures"] = [figure.report() for figure in figures]
    console.finish(report, _summary(report), recording.notes if recording else ())


def _summary(report: Report) -> Iterator[str]:
    if report["tables"]:
        yield from textwrap.wrap(_KEY, _WIDTH)
    for each in report["tables"]:
        yield ""
        yield f"[{each['name']}] {each['title']}"
        if each["signal"] == "laughter":
            yield _about(report["recording"])
        yield from _cells(each["cells"])
    if report["figures"]:
        yield from [""] if report["tables"] else []
        yield "[survey] Bultheel and Martínez, section 10.1: a chirp filtered out of a Gaussian"
        yield from _figures(report["figures"])
    if report["notes"]:
        yield ""
    for key, text in report["notes"].items():
        yield from textwrap.wrap(f"{key[0]}  {text}", _WIDTH, subsequent_indent="   ")


def _about(recording: Report) -> str:
    windows = f"{counted(recording['windows'], 'window')} at a hop of {recording['hop']}"
    verdict = "From" if recording["comparable"] else "Not comparable with the paper's recording: from"
    return f"{verdict} {recording['name']}, {windows}."


def _cells(cells: Sequence[Report]) -> list[str]:
    """One line for each way of computing, with three figures for each size."""
    sizes = list(dict.fromkeys(cell["size"] for cell in cells))
    rows = [["", *["paper", "ours  ", "4-norm"] * len(sizes)]]
    for label, row in groupby(cells, _label):
        rows.append([label])
        for cell in row:
            ours = f"{_figure(cell['mse_percent'])} {(cell['note'] or ' ')[0]}"
            rows[-1] += [_as_printed(cell["paper"]), ours, _figure(cell["four_norm_percent"])]
    return table(["", *(word for size in sizes for word in (f"N = {size}", "", ""))], rows, left=1)


def _label(cell: Report) -> str:
    return f"{cell['transform']} {cell['method']} {cell['decomposition'] or ''}".rstrip()


def _figure(percent: float) -> str:
    return f"{percent:.3g}" if percent >= 0.01 else f"{percent:.2e}".replace("e-0", "e-")


def _as_printed(percent: float | None) -> str:
    """The paper's digits, without the zeros that it may not have printed."""
    if percent is None:
        return "-"
    return f"{percent:g}" if percent >= 0.01 else re.sub(r"\.?0+e", "e", _figure(percent))


def _figures(figures: Sequence[Report]) -> list[str]:
    rows = [
        [
            str(figure["figure"]),
            figure["noise"],
            ", ".join(f"{order:.5f}" for order in figure["orders"]),
            _figure(figure["mse_before_percent"]),
            _figure(figure["mse_after_percent"]),
        ]
        for figure in figures
    ]
    return table(["figure", "noise", "orders", "error before, %", "error after, %"], rows, left=3)
