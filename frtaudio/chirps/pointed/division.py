"""Divide a recording by the signal that was played, and cut out the responses that this lays bare."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from frtaudio.arrays import Complex, Real
from frtaudio.chirps.pointed.circular import filtered, height_of, spectrum_of
from frtaudio.chirps.pointed.spectra import TINY
from frtaudio.chirps.spectrogram import squared


@dataclass(frozen=True)
class Arrivals:
    """Where a signal `starts`, in order and to a fraction of a sample, and its relative `gains`."""

    starts: Real
    gains: Real


class Divisor:
    """The spectrum of `played` over its trend, for `count` samples of which the audio fills `length`.

    It is `flat` for a sweep, and has notches for noise. Being larger than the audio, it is made at each use.
    """

    def __init__(self, played: Real, count: int, length: int, size: int) -> None:
        self._played, self._count, self._length = played, count, length
        height = height_of(count)
        columns = count // height
        sums = np.zeros((2, columns))
        for number, row in enumerate(spectrum_of(played, count)):
            sizes = abs(row)
            sums += np.array([sizes, sizes**2]) / (height if number % (height // 2) else 2 * height)
        sizes, powers = sums + sums[:, ::-1]  # the rows that are left out mirror these
        width = max(count // size, 16 * count // len(played)) * columns // count | 1
        trend = ndimage.uniform_filter1d(powers, width).clip(0) + 1e-5 * powers.mean() + TINY
        misfit = np.sum(powers - 2 * sizes * np.sqrt(trend) + trend)
        self.flat = bool(misfit < 0.1 * trend.sum())  # 0.23 for noise
        self._trend = np.pad(trend, (1, 0), "edge").astype(np.float32)

    def _spectrum(self) -> Iterator[Complex]:
        for number, row in enumerate(spectrum_of(self._played, self._count)):
            share = 0.5 + number / height_of(self._count)  # of the way from the last column's centre
            row *= 1 / np.sqrt((1 - share) * self._trend[:-1] + share * self._trend[1:])
            yield row

    def divided(self, sound: Real) -> Real:
        """Turn `sound` into clicks, in place. It is damped in notches, where it would amplify other sound."""
        damping = 0.01 if self.flat else 0.3
        inverse = (row.conj() * ((1 + damping) / (squared(row) + damping)) for row in self._spectrum())
        return filtered(sound, inverse)

    def multiplied(self, clicks: Real) -> Real:
        """Turn `clicks` into the sound that the audio holds of them, in place."""
        filtered(clicks, self._spectrum())[self._length :] = 0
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
