"""The --plot option. Each function wraps a job's run, and does nothing if no plot was asked for."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from frtaudio.cli.options import given
from frtaudio.errors import ParameterError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from frtaudio.chirps.chirp import Chirp
    from frtaudio.pipeline.job import Job


def reserve(job: "Job", target: str, height: float) -> AbstractContextManager["Figure"]:
    """Check and claim `target` now. Enter the result after the work, for a figure `height` inches tall."""
    from frtaudio.plots.canvas import canvas, check_plot
    from frtaudio.plots.panels import WIDTH_INCHES

    check_plot(target)
    title = Path(job.reader.name).name
    return canvas(target, job.side_file(target), inches=(WIDTH_INCHES, height), title=title)


@contextmanager
def changes(
    job: "Job", target: str | None, log_frequency: bool = False, db_range: str | None = None
) -> Iterator[None]:
    """Spectrograms of the input, the output and their difference, with the tracks of any chirps."""
    if target is None:
        _refuse_unused(log_frequency, db_range)
        yield
        return
    from frtaudio.plots.overview import Overview
    from frtaudio.plots.spectrogram import Changes

    look = Overview(log_frequency=log_frequency, **given(db_range=db_range)).look
    page, view = reserve(job, target, 7.8), Changes(job.stream, job.reader.frames)
    job.watch(view.add)
    yield
    with page as figure:
        view.draw(figure, _chirps(job), look)


@contextmanager
def tracks(
    job: "Job", target: str | None, log_frequency: bool = False, db_range: str | None = None
) -> Iterator[None]:
    """A spectrogram of the input, with the tracks of its chirps."""
    if target is None:
        _refuse_unused(log_frequency, db_range)
        yield
        return
    from frtaudio.plots.overview import Overview
    from frtaudio.plots.spectrogram import Spectrogram, draw_detection

    look = Overview(log_frequency=log_frequency, **given(db_range=db_range)).look
    page, view = reserve(job, target, 5), Spectrogram(job.stream, job.reader.frames)
    job.watch(lambda before, _: view.add(before))
    yield
    with page as figure:
        draw_detection(figure, view, _chirps(job), look)


@contextmanager
def errors(job: "Job", target: str | None) -> Iterator[None]:
    """The error and the footprints of the round trip that is the job's last stage."""
    if target is None:
        yield
        return
    from frtaudio.plots.roundtrip import draw_roundtrip
    from frtaudio.stages.roundtrip import RoundTripStage

    page = reserve(job, target, 7.2)
    yield
    stage = job.stages[-1]
    assert isinstance(stage, RoundTripStage)
    with page as figure:
        draw_roundtrip(figure, stage)


def _refuse_unused(log_frequency: bool, db_range: str | None) -> None:
    if log_frequency or db_range is not None:
        raise ParameterError("log_frequency" if log_frequency else "db_range", "needs --plot")


def _chirps(job: "Job") -> list["Chirp"]:
    return [chirp for stage in job.stages for chirp in getattr(stage, "chirps", ())]
