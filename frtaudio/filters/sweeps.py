"""A band that runs along a known sweep."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from frtaudio.arrays import Real
from frtaudio.filters.bands import Bands, soft_step


class Sweep(NamedTuple):
    """The ends of a sweep, in time and frequency."""

    start_s: float
    start_hz: float
    end_s: float
    end_hz: float

    @property
    def rate(self) -> float:
        """The mean rate, in Hz/s."""
        return (self.end_hz - self.start_hz) / (self.end_s - self.start_s)

    @property
    def default_width(self) -> float:
        """60 Hz forgives ends read off a spectrogram; a short sweep's own start and stop spread wider."""
        return max(60.0, 40 / (self.end_s - self.start_s))


class SweepBand:
    """A plan that finds the part of frames of `size` that lies within `width` Hz around a sweep.

    A straight sweep is one peak in a fractional domain. An `exponential` one is in none, so each frame is
    multiplied by its own stretch of the sweep in place of the domain's chirp.
    """

    def __init__(
        self, sweep: Sweep, exponential: bool, width: float, size: int, samplerate: float, dtype: DTypeLike
    ) -> None:
        self.sweep, self.width = sweep, width
        self._exponential, self._samplerate = exponential, samplerate
        half_width = width / samplerate / 2
        slope = 0 if exponential else sweep.rate * size / samplerate**2
        self._band = Bands(size, -slope, 1, [(-half_width, half_width)], dtype, sheared=True)

    def reaches(self, first: int, stop: int) -> bool:
        """Whether anything can be picked between these samples."""
        nearest = np.clip(self.sweep.start_s, first / self._samplerate, stop / self._samplerate)
        return bool(self._outside(nearest) < 2)

    def __call__(self, frames: Real, first: int, hop: int) -> Real:
        """Overwrite `(channels, count, size)` frames, which start `hop` apart from sample `first`."""
        sweep, (_, count, size) = self.sweep, frames.shape
        starts = first + hop * np.arange(count)
        if self._exponential:
            times = (np.arange(first, starts[-1] + size) - 0.5) / self._samplerate  # between samples
            self._band.along(frames, self._exponential_hertz(times) / self._samplerate, hop)
        else:
            centres = (starts + size // 2) / self._samplerate
            self._band(frames, (sweep.start_hz + sweep.rate * (centres - sweep.start_s)) / self._samplerate)
        if self._outside(np.array([first, starts[-1] + size]) / self._samplerate).max() > 1:
            frames *= soft_step(self._outside((starts[:, None] + np.arange(size)) / self._samplerate) - 1)
        return frames

    def _exponential_hertz(self, times: Real) -> Real:
        """The law goes on past the ends, as they may be given a little short, until it passes the rate."""
        sweep = self.sweep
        growth = (math.log(sweep.end_hz) - math.log(sweep.start_hz)) / (sweep.end_s - sweep.start_s)
        logarithms = math.log(sweep.start_hz) + growth * (times - sweep.start_s)
        return np.exp(np.minimum(logarithms, math.log(self._samplerate)))

    def _outside(self, times: Real) -> Real:
        """How far `times` lie outside the sweep, in units of the time for which a band this narrow rings."""
        return np.maximum(self.sweep.start_s - times, times - self.sweep.end_s) * self.width
