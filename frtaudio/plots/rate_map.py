"""A map of chirp rate against time, on which a straight sweep is a level line.

Each frame is dechirped at a few rates, which is the FrFT at those orders less the factors that change no
magnitude. Every sharp peak is then entered at its own rate, interpolated between those that were tried.
A frame of half the length suits rates four times as high, so a ladder of frames covers them all.
"""

import math
from typing import TYPE_CHECKING

import numpy as np
from scipy.ndimage import maximum_filter

from frtaudio.arrays import Complex, Real
from frtaudio.engine.stage import Stream
from frtaudio.engine.windows import MAX_FRAME_SAMPLES, Batch
from frtaudio.kernels.ridges import BLOCK, mark_ridges
from frtaudio.plots.panels import MARK_COLOUR, ROWS, Picture, Span, decibels, seconds_of
from frtaudio.plots.strip import COLUMNS, Strip

if TYPE_CHECKING:
    from matplotlib.axes import Axes

SCALE_DB = (12.0, 37.0)  # steady noise hardly reaches the first
_SHORTEST_S, _LONGEST_S = 0.005, 2.1
_WIDTH = 0.16  # the Gaussian window's standard deviation, in frames
_STEP = 14.0  # between the rates tried, in bins crossed per frame: 2.5 dB is lost halfway between two
_STEPS = 4
_LOWEST_BIN = _STEP / 2  # lower still, a chirp would pass 0 Hz within the frame: such a peak is only bass
_CELLS_PER_OCTAVE = 32
# The rates that one frame length reports, in steps: a little over the two octaves to the next.
_CELLS = 2 * _CELLS_PER_OCTAVE + 4
_EDGES = 0.8 * 2 ** (np.arange(_CELLS + 1) / _CELLS_PER_OCTAVE)
_DRIFT = 4  # cells by which a ridge may move from one frame to the next: 9 %
_GAP = 12  # cells that stand for all slower rates, each side of zero
_LABEL_DB = 30.0
_LABEL_CELLS = 48  # a line of text is about this tall
_MOST_LABELS = 6


def _tapers(size: int) -> Complex:
    time = np.arange(size) / size - 0.5
    chirps = np.exp(-1j * np.pi * np.outer(_STEP * np.arange(_STEPS + 1), time**2))
    return (np.exp(-((time / _WIDTH) ** 2) / 2) * chirps).astype(np.complex64)


class _Rung(Strip):
    """The ridges at one frame length.

    A peak counts only as far as the frame before bears it out, at nearly the same rate. That dims what
    focuses by chance: noise, onsets and the glides of a voice.
    """

    def __init__(self, stream: Stream, size: int, band: Span) -> None:
        super().__init__(self._ridges, 2 * _CELLS, size, size // 2, stream)
        self._origin -= size / 4  # a column lies between its two frames
        self._tapers = _tapers(size)
        low, high = (hertz * size / stream.samplerate for hertz in band)
        self._bins = max(low, _LOWEST_BIN), high
        self._previous = np.zeros((1, 2, _CELLS), np.float32)

    def _ridges(self, batch: Batch) -> Real:
        peak = np.abs(batch.samples).max() or 1  # a contrast has no scale, and single precision has limits
        channels = np.ascontiguousarray(batch.samples.T / peak, np.float32)
        cells = np.zeros((batch.count, 2, _CELLS), np.float32)
        for first in range(0, len(channels), 2):
            mark_ridges(channels[first : first + 2], batch.hop, self._tapers, self._bins, _EDGES, cells)
        return cells

    def _in_order(self, columns: Real) -> Real:
        earlier = np.concatenate([self._previous, columns[:-1]])
        self._previous = columns[-1:]
        frame, side, cell = np.nonzero(columns > 10 ** (SCALE_DB[0] / 10))
        nearby = np.clip(cell + np.arange(-_DRIFT, _DRIFT + 1)[:, None], 0, _CELLS - 1)
        held = np.zeros_like(columns)
        held[frame, side, cell] = np.minimum(
            columns[frame, side, cell], earlier[frame, side, nearby].max(axis=0)
        )
        return held.reshape(len(held), -1)


class RateMap:
    """Takes a stream, and gives the contrast of its chirps against time and rate.

    The picture's height is counted in cells of equal ratio, negative for falling chirps. `rate_at` and
    `height_of` convert between that and Hz/s.
    """

    def __init__(self, stream: Stream, band: Span | None = None) -> None:
        self._samplerate = stream.samplerate
        longest = min(_LONGEST_S * stream.samplerate, MAX_FRAME_SAMPLES / stream.channels / 8)
        sizes = [max(1 << math.floor(math.log2(max(longest, 1))), 4 * BLOCK)]
        while sizes[-1] // 2 >= max(_SHORTEST_S * stream.samplerate, 4 * BLOCK):
            sizes.append(sizes[-1] // 2)
        self._slowest = _EDGES[0] * _STEP * (stream.samplerate / sizes[0]) ** 2
        self._strips = [_Rung(stream, size, band or (0, math.inf)) for size in sizes]

    def add(self, block: Real) -> None:
        """Take the next `(frames, channels)` samples."""
        for strip in self._strips:
            strip.add(block)

    def finish(self, start: float = 0.0) -> Picture:
        """End the stream, which began at `start` seconds."""
        rung = 2 * _CELLS_PER_OCTAVE
        height = _GAP + rung * (len(self._strips) - 1) + _CELLS
        contrast = np.zeros((COLUMNS, 2, height))
        for number, strip in enumerate(self._strips):
            part = contrast[..., _GAP + number * rung :][..., :_CELLS]
            np.maximum(part, strip.finish().reshape(part.shape), out=part)
        levels = decibels(np.sqrt(np.hstack([contrast[:, 0, ::-1], contrast[:, 1]])))
        seconds = seconds_of(self._strips[0].frames, self._samplerate, start)
        return Picture(levels, seconds, (-height, height))

    def rate_at(self, height: float) -> float:
        """The rate in Hz/s at a height in the picture."""
        return math.copysign(self._slowest * 2 ** ((abs(height) - _GAP) / _CELLS_PER_OCTAVE), height)

    def height_of(self, rate: float) -> float:
        """The height in the picture of a rate in Hz/s."""
        return math.copysign(1, rate) * (_GAP + _CELLS_PER_OCTAVE * math.log2(abs(rate) / self._slowest))

    def strongest(self, picture: Picture) -> list[tuple[float, float]]:
        """The ridges that stand out most, far enough apart to label, as (seconds, Hz/s)."""
        excess = np.maximum(picture.levels - _LABEL_DB, 0)
        peaks, weights = excess.max(axis=0), excess.sum(axis=0)
        ridges: list[tuple[float, float]] = []
        while peaks.any() and len(ridges) < _MOST_LABELS:
            row = int(peaks.argmax())
            near = np.arange(max(row - _DRIFT, 0), min(row + _DRIFT + 1, len(weights)))
            height = picture.up[0] + np.average(near, weights=weights[near]) + 0.5
            seconds = np.interp(excess[:, row].argmax() + 0.5, (0, COLUMNS), picture.across)
            ridges.append((float(seconds), self.rate_at(float(height))))
            peaks[max(row - _LABEL_CELLS, 0) : row + _LABEL_CELLS + 1] = 0
        return ridges

    def draw(self, axes: "Axes", start: float = 0.0) -> None:
        """End the stream, and draw the map with its strongest rates written on it."""
        picture = self.finish(start)
        thickened = Picture(maximum_filter(picture.levels, (2, 7)), picture.across, picture.up)
        image = thickened.draw(axes, SCALE_DB, ROWS)
        axes.figure.colorbar(image, ax=axes, label="peak above its surroundings (dB)", pad=0.01, aspect=30)
        axes.set(title="Chirp rate: rising above the middle, falling below", ylabel="chirp rate (Hz/s)")
        self._draw_scale(axes, picture.up)
        for seconds, rate in self.strongest(picture):
            axes.annotate(
                f"{float(f'{rate:.3g}'):+,.10g} Hz/s",
                (seconds, self.height_of(rate)),
                (0, 6),
                textcoords="offset points",
                color=MARK_COLOUR,
                bbox={"color": "black", "alpha": 0.6, "pad": 0.5},
                horizontalalignment="left" if seconds < np.mean(picture.across) else "right",
            )

    def _draw_scale(self, axes: "Axes", heights: Span) -> None:
        rates = [
            sign * digit * 10.0**power
            for sign in (-1, 1)
            for power in range(-3, 13)
            for digit in range(1, 10)
        ]
        shown = [rate for rate in rates if self._slowest <= abs(rate) <= self.rate_at(heights[1])]
        decades = [rate for rate in shown if f"{abs(rate):e}".startswith("1")]
        axes.set_yticks([self.height_of(rate) for rate in decades], [f"{rate:+,.12g}" for rate in decades])
        axes.set_yticks([self.height_of(rate) for rate in shown], minor=True)
        axes.grid(axis="y", color="white", alpha=0.2, linewidth=0.5)
        axes.axhspan(-_GAP / 2, _GAP / 2, color="0.5", linewidth=0)
