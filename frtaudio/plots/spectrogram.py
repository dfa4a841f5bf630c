"""Spectrograms of streams, and the figures that set a command's input beside its output."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import fft

from frtaudio.arrays import Real
from frtaudio.chirps.chirp import Chirp
from frtaudio.engine.options import number, span
from frtaudio.engine.overlap_add import taper
from frtaudio.engine.stage import Stream
from frtaudio.engine.windows import Batch
from frtaudio.engine.workers import Workers
from frtaudio.plots.panels import DEPTH_DB, LEVEL, ROWS, Picture, Span, decibels, level_range, seconds_of
from frtaudio.plots.strip import COLUMNS, Strip
from frtaudio.plots.tracks import band_around, draw_tracks

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_FRAME_S = 0.03  # parts a voice's harmonics, and still shows a 0.1 s ping as a slope
_SMALLEST, _LARGEST = 32, 4096
_HARMONICS_DB = 40
_MOST_ZOOM = 8  # a long stream's columns are merged as it passes, so a closer view would show only blocks
_VISIBLE_DB = 10  # above the foot of the colour scale, below which all looks black


def sine_window(size: int, stream: Stream) -> Real:
    """A Hann window under which the plain DFT of a full-scale sine peaks at 1."""
    window = taper(size, size // 2, stream.dtype)
    return window * (2 / window.sum())


def hop_for(size: int, length: int | None) -> int:
    """Half a frame, or less where that would leave a stream of `length` samples too few columns."""
    return max(size // 4 if length is None else min(length // COLUMNS, size // 2), 1)


class Spectrogram:
    """The level of the loudest channel against time and frequency.

    `length` is the number of frames to come, if that is known: a short stream gets shorter windows.
    """

    def __init__(self, stream: Stream, length: int | None) -> None:
        ideal = min(_FRAME_S * stream.samplerate, 4 * math.sqrt(length or math.inf))
        size = 1 << round(math.log2(min(max(ideal, _SMALLEST), _LARGEST)))
        self._samplerate = stream.samplerate
        self._window = sine_window(size, stream)
        self._strip = Strip(self._columns, size // 2 + 1, size, hop_for(size, length), stream)
        self.reach = size // 2  # how far a window sees past its own time

    def add(self, block: Real) -> None:
        """Take the next `(frames, channels)` samples."""
        self._strip.add(block)

    def _columns(self, batch: Batch) -> Real:
        return np.abs(fft.rfft(batch.frames(self._window))).max(axis=0)

    def finish(self, start: float = 0.0, part: range | None = None) -> Picture:
        """End the stream, and picture it or a `part` of its frames, which begins at `start` seconds."""
        levels = decibels(self._strip.finish(part))
        half_bin = self._samplerate / len(self._window) / 2
        seconds = seconds_of(len(part) if part else self._strip.frames, self._samplerate, start)
        return Picture(levels, seconds, (-half_bin, self._samplerate / 2 + half_bin))

    def finish_around(self, start: float, end: float) -> Picture:
        """End the stream, and picture these seconds with a margin."""
        frames, first, last = self._strip.frames, start * self._samplerate, end * self._samplerate
        margin = max((last - first) / 4, (frames / _MOST_ZOOM - (last - first)) / 2)
        part = range(max(int(first - margin), 0), min(math.ceil(last + margin), frames))
        return self.finish(part.start / self._samplerate, part)


def level_limits(value: Any) -> float | Span:
    """A depth in dB below the loudest level, or two levels in dBFS, as "LO:HI" or [LO, HI]."""
    if np.isscalar(value) and ":" not in str(value):
        return number(1, 1000)(value)
    low, high = span(value)
    if not math.isfinite(high - low):
        raise ValueError(f"needs both ends, such as -90:-20, not {value!r}")
    return low, high


@dataclass(frozen=True)
class Look:
    """How spectrograms are drawn. `db_range` is as `level_limits` returns it."""

    log_frequency: bool = False
    db_range: float | Span | None = None

    def scale(self, *levels: Real) -> Span:
        """The ends of one colour scale for all `levels`."""
        if isinstance(self.db_range, tuple):
            return self.db_range
        return level_range(*levels, depth=self.db_range or DEPTH_DB)


def draw_spectrograms(
    panels: Sequence["Axes"], pictures: dict[str, Picture], rows: int, band: Span | None, look: Look
) -> None:
    """Draw titled pictures on one colour scale, which suits their `band`.

    Without a band, empty high frequencies are left out.
    """
    scale = look.scale(*(picture.within(*band or picture.up).levels for picture in pictures.values()))
    heard = [each for each in pictures.values() if each.levels.max() > scale[0] + _VISIBLE_DB]
    top = max((each.occupied(scale[0] + _VISIBLE_DB)[1] for each in heard), default=math.inf)
    for axes, (title, picture) in zip(panels, pictures.items(), strict=True):
        shown = picture.within(*band or (0, top))
        low, high = shown.up
        if look.log_frequency:
            low = max(low, -picture.up[0])  # the top of the bin at 0 Hz
            high = max(high, 1.01 * low)
            image = shown.draw_rows(axes, scale, np.geomspace(low, high, rows + 1))
            _set_logarithmic(axes, high / low)
        else:
            image = shown.draw(axes, scale, rows)
        axes.set(title=title, ylabel="frequency (Hz)", xlim=shown.across, ylim=(low, high))
    panels[0].figure.colorbar(image, ax=panels, label=LEVEL, pad=0.01, aspect=16 * len(panels))


def _set_logarithmic(axes: "Axes", ratio: float) -> None:
    from matplotlib import ticker

    axes.set_yscale("log")
    axes.yaxis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5)) if ratio > 8 else ticker.AutoLocator())
    axes.yaxis.set_major_formatter("{x:g}")
    axes.yaxis.set_minor_formatter(ticker.NullFormatter())


def draw_detection(figure: "Figure", view: Spectrogram, chirps: Sequence[Chirp], look: Look) -> None:
    """End the stream, and draw the part of it that holds the chirps, with their tracks."""
    axes = figure.subplots()
    picture = view.finish_around(chirps[0].start_s, max(c.end_s for c in chirps)) if chirps else view.finish()
    draw_spectrograms([axes], {f"Chirps found: {len(chirps)}": picture}, ROWS, band_around(chirps), look)
    draw_tracks(axes, chirps)
    axes.set_xlabel("time (s)")


class Changes:
    """Spectrograms of a stream before and after some stages, and of the difference."""

    def __init__(self, stream: Stream, length: int | None) -> None:
        stream = replace(stream, workers=Workers(1))  # or batches would pile up behind the stages' tasks
        self._views = {title: Spectrogram(stream, length) for title in ("Before", "After", "Removed")}

    def add(self, before: Real, after: Real) -> None:
        """Take the same frames of the input and of the output."""
        for view, block in zip(self._views.values(), (before, after, before - after), strict=True):
            view.add(block)

    def draw(self, figure: "Figure", chirps: Sequence[Chirp], look: Look) -> None:
        """End the stream. The tracks go on the first panel only, where they hide nothing of the result."""
        panels = list(figure.subplots(3, sharex=True))
        pictures = {title: view.finish() for title, view in self._views.items()}
        if band := band_around(chirps):  # and their strong harmonics
            removed = pictures["Removed"]
            band = band[0], max(band[1], removed.occupied(removed.levels.max() - _HARMONICS_DB)[1])
        draw_spectrograms(panels, pictures, 200, band, look)
        draw_tracks(panels[0], chirps)
        panels[-1].set_xlabel("time (s)")
