"""Divide a recording by the signal that was played, and cut out the responses that this lays bare."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from frtaudio.arrays import Real
from frtaudio.chirps.pointed.circular import bins_of, filtered, spectrum_of
from frtaudio.chirps.pointed.spectra import TINY
from frtaudio.chirps.spectrogram import squared


@dataclass(frozen=True)
class Arrivals:
    """Where a signal `starts`, in order and to a fraction of a sample, and its relative `gains`."""

    starts: Real
    gains: Real


class Divisor:
    """The spectrum of `played` over its trend, for `count` samples of which the audio fills `length`.

    It is `flat` for a sweep, and has notches for noise.
    """

    def __init__(self, played: Real, count: int, length: int, size: int) -> None:
        self._length, self._spectrum = length, spectrum_of(played, count)
        rows, columns = self._spectrum.shape
        weights = np.pad(np.ones(rows - 2), 1, constant_values=0.5) / (2 * rows - 2)
        trend = np.zeros(columns)
        for weight, row in zip(weights, self._spectrum, strict=True):
            trend += weight * squared(row)
        trend += trend[::-1]  # the rows that are left out mirror these
        width = max(count // size, 16 * count // len(played)) * columns // count | 1
        trend = ndimage.uniform_filter1d(trend, width).clip(0) + 1e-5 * trend.mean() + TINY
        centres, misfit = (np.arange(columns) + 0.5) * count / columns, 0.0
        for weight, row, bins in zip(weights, self._spectrum, bins_of(count), strict=True):
            level = np.sqrt(np.interp(abs(bins), centres, trend), dtype=np.float32)
            misfit += 2 * weight * np.sum((abs(row) - level) ** 2)
            row *= 1 / level
        self.flat = bool(misfit < 0.1 * trend.sum())  # 0.23 for noise

    def divided(self, sound: Real) -> Real:
        """Turn `sound` into clicks, in place. It is damped in notches, where it would amplify other sound."""
        damping = 0.01 if self.flat else 0.3
        inverse = (row.conj() * ((1 + damping) / (squared(row) + damping)) for row in self._spectrum)
        return filtered(sound, inverse)

    def multiplied(self, clicks: Real) -> Real:
        """Turn `clicks` into the sound that the audio holds of them, in place."""
        filtered(clicks, self._spectrum)[self._length :] = 0
        return clicks


class Cuts:
    """The hops of `count` circular samples from `before` each arrival to `after` it, put end to end.

    A long signal's responses are a small part of its recording. `arrivals` has their places in the cuts.
    """

    def __init__(self, arrivals: Arrivals, count: int, hop: int, before: int, after: int) -> None:
        firsts = (arrivals.starts // hop).astype(int)
        self.count, self._hop, self.kept = count, hop, np.zeros(count // hop, bool)
        self.kept.put(firsts[:, None] + np.arange(-before // hop, after // hop + 2), True, mode="wrap")
        turns, firsts = np.divmod(firsts, len(self.kept))
        dropped = np.cumsum(~self.kept)
        self.arrivals = Arrivals(
            arrivals.starts - hop * (dropped[firsts] + turns * dropped[-1]), arrivals.gains
        )

    def of(self, signal: Real) -> Real:
        """The cuts from `signal`."""
        return signal.reshape(-1, self._hop)[self.kept].ravel()

    def added(self, cuts: Real, signal: Real) -> Real:
        """Add `cuts` to their places in `signal`, in place."""
        signal.reshape(-1, self._hop)[self.kept] += cuts.reshape(-1, self._hop)
        return signal

    def spread(self, cuts: Real) -> Real:
        """`cuts` in their places, with silence between."""
        return self.added(cuts, np.zeros(self.count, np.float32))
