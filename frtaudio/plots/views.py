"""What `frtaudio plot` can draw under its spectrogram. Each view takes blocks, and then draws itself."""

import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Protocol

import numpy as np
from scipy import fft

from frtaudio.analysis.distributions import Ambiguity, Wigner, ambiguity, analytic, wigner
from frtaudio.arrays import Complex, Real
from frtaudio.engine.stage import Stream
from frtaudio.engine.windows import Batch
from frtaudio.errors import ParameterError
from frtaudio.plots.panels import LEVEL, ROWS, Picture, Span, decibels, level_range, seconds_of
from frtaudio.plots.spectrogram import hop_for, sine_window
from frtaudio.plots.strip import COLUMNS, Strip, pooled
from frtaudio.transforms.abcd import ABCD
from frtaudio.transforms.frft import FrFT
from frtaudio.transforms.rates import rate_for_order

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MAX_EXCERPT = 1 << 19  # samples: each column of a distribution costs an FFT of twice as many
_MOST_ROWS = 4096  # kept until the picture is cropped
_QUADRATIC_DEPTH_DB = 30.0
_GROUP_CELLS = 1 << 23


class View(Protocol):
    """The lower panel of the figure."""

    def add(self, block: Real) -> None:
        """Take the next `(frames, channels)` samples."""

    def draw(self, axes: "Axes", start: float) -> None:
        """End the stream, which began at `start` seconds, and fill `axes`."""


def _show(axes: "Axes", picture: Picture, scale: Span, label: str, band: Span | None) -> None:
    """Draw the rows within `band`, or else those that hold something."""
    shown = picture.within(*band or picture.occupied(scale[0] + (scale[1] - scale[0]) / 4))
    axes.figure.colorbar(shown.draw(axes, scale, ROWS), ax=axes, label=label, pad=0.01, aspect=30)


class DomainView:
    """The magnitude of each frame in one domain, on the axis on which `filter --via` takes its bands.

    An LCT is a FrFT, a scaling and a chirp, of which only the first changes the shape of a magnitude.
    So the scaling goes into the axis, and pushes nothing off the grid.
    """

    def __init__(self, stream: Stream, length: int | None, matrix: ABCD, size: int) -> None:
        self._samplerate, self._stretch = stream.samplerate, math.hypot(matrix.a, matrix.b)
        self._plan = FrFT(size, math.atan2(matrix.b, matrix.a) * 2 / math.pi)
        self._window = sine_window(size, stream) * math.sqrt(size)
        hop = max(hop_for(size, length), size // 64)
        self._strip = Strip(self._columns, min(size, _MOST_ROWS), size, hop, stream)

    def add(self, block: Real) -> None:
        self._strip.add(block)

    def _columns(self, batch: Batch) -> Real:
        return pooled(np.abs(self._plan(batch.frames(self._window))).max(axis=0), _MOST_ROWS, 1)

    def finish(self, start: float) -> Picture:
        """End the stream, which began at `start` seconds."""
        size, extent = self._plan.size, self._samplerate * self._stretch
        low = -(size // 2 + 0.5) / size * extent
        levels = decibels(self._strip.finish())
        return Picture(levels, seconds_of(self._strip.frames, self._samplerate, start), (low, low + extent))

    def draw(self, axes: "Axes", start: float) -> None:
        picture, size, order = self.finish(start), self._plan.size, self._plan.order
        _show(axes, picture, level_range(picture.levels), LEVEL, None)
        focus = (
            f"chirps of {rate_for_order(order, size, self._samplerate):+.6g} Hz/s" if order % 2 else "clicks"
        )
        title = f"Magnitude in the domain, in frames of {size}: it focuses {focus}"
        axes.set(title=title, ylabel="position in the domain (Hz)")


class _ExcerptView:
    """A view that needs all of its samples at once. It takes the loudest channel."""

    def __init__(self, stream: Stream, band: Span | None) -> None:
        self._samplerate, self._band = stream.samplerate, band
        self._most = min(MAX_EXCERPT, 64 * MAX_EXCERPT // stream.channels)
        self._blocks = [stream.silence(0)]
        self._frames = 0

    def add(self, block: Real) -> None:
        self._frames += len(block)
        if self._frames > self._most:
            limit = f"{math.floor(self._most / self._samplerate * 100) / 100:g}"
            raise ParameterError(
                "time", f"this view takes at most {limit} s; give a range, such as 0:{limit}"
            )
        self._blocks.append(block)

    def _signal(self) -> Complex:
        """The analytic signal within the band, at a peak near 1, padded to a length that suits the FFT."""
        samples = np.concatenate(self._blocks)
        samples /= np.abs(samples).max() or 1
        loudest = samples[:, np.square(samples).sum(axis=0).argmax()].astype(np.float32)
        signal = analytic(np.pad(loudest, (0, fft.next_fast_len(len(loudest), real=True) - len(loudest))))
        if self._band is None:
            return signal
        hertz = np.abs(fft.fftfreq(len(signal), 1 / self._samplerate))
        return fft.ifft(fft.fft(signal) * ((self._band[0] <= hertz) & (hertz <= self._band[1])))

    def _picture(self, rows_at: Callable[[Real], Wigner | Ambiguity], seconds: Real, across: Span) -> Picture:
        """A distribution's magnitude in dB below its peak, worked out a few rows at a time."""
        columns = []
        for group in np.array_split(seconds, 1 + 2 * len(seconds) * self._frames // _GROUP_CELLS):
            part = rows_at(group)
            columns.append(pooled(np.abs(part.values), _MOST_ROWS, 1))
        energy = np.concatenate(columns)
        half_cell = (part.hertz[1] - part.hertz[0]) / 2
        up = part.hertz[0] - half_cell, part.hertz[-1] + half_cell
        return Picture(decibels(np.sqrt(energy / (energy.max() or 1))), across, up)


class WignerView(_ExcerptView):
    """The Wigner distribution."""

    def finish(self, start: float) -> Picture:
        """End the stream, which began at `start` seconds."""
        signal, count = self._signal(), min(self._frames, COLUMNS)
        times = np.floor((np.arange(count) + 0.5) * self._frames / count) / self._samplerate
        across = seconds_of(self._frames, self._samplerate, start)
        return self._picture(lambda some: wigner(signal, self._samplerate, times=some), times, across)

    def draw(self, axes: "Axes", start: float) -> None:
        picture = self.finish(start).within(0, math.inf)
        _show(axes, picture, (-_QUADRATIC_DEPTH_DB, 0), "magnitude (dB from the peak)", self._band)
        axes.set(title="Wigner distribution", ylabel="frequency (Hz)")


class AmbiguityView(_ExcerptView):
    """The ambiguity function. A chirp is a line through the origin, whose slope is its rate."""

    def finish(self) -> Picture:
        """End the stream."""
        signal, count = self._signal(), min(self._frames - 1, COLUMNS // 2 - 1)
        step = (self._frames - 1) / max(count, 1) / self._samplerate
        across = (count + 0.5) * (step or 1 / self._samplerate)
        lags = step * np.arange(-count, count + 1)
        return self._picture(
            lambda some: ambiguity(signal, self._samplerate, lags=some), lags, (-across, across)
        )

    def draw(self, axes: "Axes", start: float) -> None:
        _show(axes, self.finish(), (-_QUADRATIC_DEPTH_DB, 0), "magnitude (dB from the peak)", None)
        axes.set(title="Ambiguity function", xlabel="lag (s)", ylabel="frequency shift (Hz)")
