"""Spectrograms of streams, and the figures that set a command's input beside its output."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
from scipy import fft

from frtaudio.arrays import Real
from frtaudio.chirps.chirp import Chirp
from frtaudio.engine.overlap_add import taper
from frtaudio.engine.stage import Stream
from frtaudio.engine.windows import Batch
from frtaudio.engine.workers import Workers
from frtaudio.plots.panels import LEVEL, MARK_COLOUR, ROWS, Picture, decibels, level_range, seconds_of
from frtaudio.plots.strip import COLUMNS, Strip

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_FRAME_S = 0.03  # parts a voice's harmonics, and still shows a 0.1 s ping as a slope
_SMALLEST, _LARGEST = 32, 4096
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


def draw_spectrograms(
    panels: Sequence["Axes"], pictures: dict[str, Picture], rows: int, band: tuple[float, float] | None = None
) -> None:
    """Draw titled pictures on one colour scale. Without a `band`, empty high frequencies are left out."""
    scale = level_range(*(picture.levels for picture in pictures.values()))
    heard = [each for each in pictures.values() if each.levels.max() > scale[0] + _VISIBLE_DB]
    top = max((each.occupied(scale[0] + _VISIBLE_DB)[1] for each in heard), default=math.inf)
    for axes, (title, picture) in zip(panels, pictures.items(), strict=True):
        shown = picture.within(*band or (0, top))
        image = shown.draw(axes, scale, rows)
        axes.set(title=title, ylabel="frequency (Hz)", xlim=shown.across, ylim=shown.up)
    panels[0].figure.colorbar(image, ax=panels, label=LEVEL, pad=0.01, aspect=16 * len(panels))


def draw_tracks(axes: "Axes", chirps: Sequence[Chirp]) -> None:
    """Dash each chirp's track. Rings mark its ends, which is all that shows of a ping in a long file."""
    if not chirps:
        return
    gap = [(math.nan, math.nan)]
    tracks = np.concatenate([[*chirp.track, *gap] for chirp in chirps])
    ends = np.concatenate([[chirp.track[0], chirp.track[-1]] for chirp in chirps])
    axes.plot(*tracks.T, color=MARK_COLOUR, linewidth=0.9, dashes=(3, 4), label="chirp track")
    axes.plot(*ends.T, "o", color=MARK_COLOUR, markersize=5, markerfacecolor="none")
    axes.legend(loc="lower right", bbox_to_anchor=(1, 1), borderaxespad=0, borderpad=0.2, frameon=False)


def draw_detection(figure: "Figure", picture: Picture, chirps: Sequence[Chirp]) -> None:
    """Draw one spectrogram, with the tracks of the chirps that were found in it."""
    axes = figure.subplots()
    draw_spectrograms([axes], {f"Chirps found: {len(chirps)}": picture}, ROWS)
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

    def draw(self, figure: "Figure", chirps: Sequence[Chirp]) -> None:
        """End the stream. The tracks go on the first panel only, where they hide nothing of the result."""
        panels = list(figure.subplots(3, sharex=True))
        draw_spectrograms(panels, {title: view.finish() for title, view in self._views.items()}, rows=200)
        draw_tracks(panels[0], chirps)
        panels[-1].set_xlabel("time (s)")
