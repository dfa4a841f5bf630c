"""The pictures of `frtaudio plot`, for an array and on the caller's axes."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from frtaudio.arrays import check_choice, positive_rate
from frtaudio.chirps.chirp import Chirp
from frtaudio.engine.layout import as_frames
from frtaudio.engine.series import in_blocks
from frtaudio.engine.stage import Stream
from frtaudio.engine.workers import Workers
from frtaudio.errors import ParameterError
from frtaudio.plots.canvas import load_matplotlib
from frtaudio.plots.overview import Overview, OverviewStage
from frtaudio.plots.tracks import band_around, draw_tracks

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_VIEWS = ("spectrogram", "rates", "domain", "wigner", "ambiguity")


def plot(
    audio: ArrayLike,
    samplerate: float,
    view: str | None = None,
    *,
    ax: Axes | None = None,
    time: Any = None,
    band: Any = None,
    chirps: Sequence[Chirp] = (),
    log_frequency: bool = False,
    db_range: Any = None,
    via: Any = None,
    size: int | None = None,
    axis: int = 0,
    threads: int | None = None,
) -> Axes:
    """Draw one of the pictures of `frtaudio plot`, with its colour bar. Needs matplotlib.

    Parameters
    ----------
    audio : array, (frames,) or (frames, channels)
        The loudest channel shows at each point.
    samplerate : float
        In Hz.
    view : {"spectrogram", "rates", "domain", "wigner", "ambiguity"}
        "rates" is chirp rate against time, and "domain" the magnitude in the domain of `via`. The default
        is "domain" if `via` is given, and else "spectrogram".
    ax : matplotlib.axes.Axes
        Where to draw. By default, in a new pyplot figure.
    time, band : (low, high)
        The seconds and the Hz to draw. None leaves an end open.
    chirps : list of Chirp
        Tracks to draw and number on a spectrogram, from `detect_chirps`. The default band then fits them.
    log_frequency : bool
        Give a spectrogram a logarithmic axis.
    db_range : float or (low, high)
        The levels that a spectrogram shows: dB below its loudest (80 by default), or limits in dBFS.
    via : transform, or a list of them
        The domain, such as "frft:0.9".
    size : int
        Samples in a frame of that domain; 2048 by default.
    axis : int
        The axis of time in `audio`.
    threads : int
        One a core by default.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> t = np.arange(8000) / 8000
    >>> frtaudio.plot(np.sin(2 * np.pi * 1500 * t**2), 8000, log_frequency=True).get_yscale()
    'log'
    """
    view = view or ("spectrogram" if via is None else "domain")
    check_choice("view", view, _VIEWS)
    if (view == "domain") == (via is None):
        raise ParameterError("via", 'is needed for the view "domain", and for no other')
    extras = {"chirps": len(chirps), "log_frequency": log_frequency, "db_range": db_range is not None}
    if view != "spectrogram" and any(extras.values()):
        raise ParameterError(
            next(filter(extras.get, extras)), f"goes with the spectrogram, not with {view!r}"
        )
    band = band_around(chirps) if band is None else band
    settings = Overview(time, band, via, size, view == "wigner", view == "ambiguity", log_frequency, db_range)
    samples = as_frames(audio, axis)
    if not len(samples):
        raise ParameterError("audio", "holds no samples to draw")
    load_matplotlib()
    with Workers(threads) as workers:
        stream = Stream(positive_rate(samplerate), samples.shape[1], samples.dtype, workers)
        stage = OverviewStage(settings, stream, len(samples), lower=view != "spectrogram")
        for block in in_blocks(samples):
            stage.process(block)
        stage.flush()
        ax = ax or _new_axes()
        if view == "spectrogram":
            stage.draw_spectrogram(ax)
            draw_tracks(ax, chirps)
        else:
            stage.draw_view(ax)
    return ax


def _new_axes() -> Axes:
    from matplotlib import pyplot

    return pyplot.figure(figsize=(12, 5), layout="constrained").subplots()
