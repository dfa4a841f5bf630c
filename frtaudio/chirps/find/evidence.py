"""Maps of where a spectrogram stands out from its surroundings, and the paths that gather most of that.

Evidence is capped, so that a loud syllable says no more than a clear siren does, and is 0 on average, so
that a path which merely crosses other sounds gains nothing from them.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from frtaudio.arrays import Real
from frtaudio.chirps.short import gradient, median
from frtaudio.chirps.spectrogram import Frames
from frtaudio.chirps.track import Track
from frtaudio.kernels.cells import harmonic_sums, read_harmonics
from frtaudio.kernels.logarithms import log
from frtaudio.kernels.means import above_flanks, subtract_mean
from frtaudio.kernels.paths import best_paths

Comb = tuple[float, ...]  # the weight of each harmonic

PURE, RICH = (1.0,), tuple(k**-0.5 for k in range(1, 13))
UNKNOWN = (1.0, 0.7, 0.6, 0.4, 0.3)  # falling, so that half the pitch scores less
_FLOOR = 1e-6  # of the mean power: what lies below is the window's leakage, or a codec's
_LOBES = np.linspace(1, 2, 4)[:, None]  # times the distance that is asked for, over which power is read
_FLANK = 30  # rows to each side, over which fronts are 0 on average, so that a click has none
_HIGHEST = 12  # harmonic that a path may have followed in place of its fundamental


def log_power(frames: Frames, audio: Real, top_hz: float = np.inf) -> Real:
    """The natural logarithm of the spectrogram of `(channels, samples)`."""
    power = frames.power(audio, top_hz)
    return log(power, _FLOOR * float(power.mean()) + 1e-20, overwrite=True)


def front_evidence(cells: Real, back: int, reach: int, most: float) -> Real:
    """How far the `cells`, which it uses up, have risen, up to `most`, and more than the rows around."""
    subtract_mean(cells, back, reach, 0.0, float(most))
    return above_flanks(cells, _FLANK)


@dataclass(frozen=True)
class Evidence:
    """A value for each cell of a spectrogram, `(frames, bins)`, and the `comb` that weighs harmonics."""

    frames: Frames
    cells: Real
    comb: Comb = UNKNOWN

    @cached_property
    def _deviation(self) -> float:
        return float(self.cells.std())

    @property
    def seconds(self) -> float:
        return len(self.cells) * self.frames.hop_s

    def at(self, seconds: Real, hertz: Real, clamp: bool = False) -> Real:
        """The values in the nearest frames, interpolated between bins. Outside the map: 0, or its edge's."""
        return self._read(seconds, hertz, PURE, clamp)

    def along(self, track: Track) -> Real:
        """The sum over the harmonics at each point of a track."""
        return self._read(*track, self.comb, False)

    def mean_along(self, tracks: Iterable[Track]) -> float:
        """The mean of that sum along some tracks."""
        return float(np.mean([self.along(each.every(self.frames.hop_s)).mean() for each in tracks]))

    def _read(self, seconds: Real, hertz: Real, comb: Comb, clamp: bool) -> Real:
        points = np.empty((2, *np.broadcast(seconds, hertz).shape))
        points[0], points[1] = seconds / self.frames.hop_s, hertz / self.frames.bin_hz
        frames, bins = points.reshape(2, -1)
        return read_harmonics(self.cells, frames, bins, np.array(comb), clamp).reshape(points.shape[1:])

    def of_pitches(self, hertz: Real) -> Real:
        """The sum over the harmonics of each of some rising frequencies, `(frames, frequencies)`."""
        return harmonic_sums(self.cells, hertz / self.frames.bin_hz, np.array(self.comb))

    def highest_harmonic(self, points: Track) -> int:
        """The highest that some points may be, of a family whose members lie at least three bins apart."""
        return int(np.clip(median(points.hertz) / (3 * self.frames.bin_hz), 1, _HIGHEST))

    def fundamental(self, track: Track) -> Track:
        """The lowest member of the harmonic family that a track belongs to, or is half or a third of.

        Harmonic m has neighbours at (m - 1) / m and (m + 1) / m of its frequency, or twice as far where
        only odd harmonics sound.
        """
        points = track.every(self.frames.hop_s)
        weights = np.sqrt(abs(gradient(points.hertz))) + 1e-9  # held, it may line up with notes
        weights /= weights.sum()
        members = range(self.highest_harmonic(points), 1, -1)
        times = [1, 2, 3, 5, 1 / 2, 1 / 3, *(1 + step / m for m in members for step in (-1, -0.5, 0.5, 1))]
        heard = dict(
            zip(times, self.at(points.seconds, np.outer(times, points.hertz)) @ weights, strict=True)
        )
        loudest = max(heard[k] for k in (1, 2, 3))
        enough = max(0.3 * loudest, 3 * self._deviation / np.sqrt(len(weights)))
        for k in 2, 3:
            if heard[k] > enough > max(heard[other] for other in (1, 2, 3, 5) if other != k):
                return track.moved(times=k)
        for m in members:
            between = max(heard[1 - 0.5 / m], 0)  # a click has no gaps between its harmonics
            below, above = heard[1 - 1 / m] - between, heard[1 + 1 / m] - between
            # Other sounds are loudest below a low harmonic, so there one witness must do.
            alone = max(heard[1 / m] - between, above - max(heard[1 + 0.5 / m], 0)) if m <= 3 else 0
            if max(min(below, above), alone) > enough:
                return track.moved(times=1 / m)
        return track


class Passage(NamedTuple):
    """The points of some tracks, a hop apart, and the Hz by which each `climbs` in a hop."""

    seconds: Real
    hertz: Real
    climbs: Real

    @classmethod
    def of(cls, tracks: Iterable[Track]) -> Self:
        columns = zip(*((*track, gradient(track.hertz) + 1e-9) for track in tracks), strict=True)
        return cls(*map(np.concatenate, columns))

    def harmonic(self, number: int) -> "Passage":
        return Passage(self.seconds, number * self.hertz, number * self.climbs)

    def on(self, power: Evidence) -> Real:
        """The `log_power` at each point and just after it."""
        return power.at(self.seconds + np.arange(3)[:, None] * power.frames.hop_s, self.hertz, True).mean(0)

    def ahead(self, power: Evidence) -> Real:
        """The louder of the two rows one lobe `beside` each point."""
        return self.beside(power, 1).max(0)

    def beside(self, power: Evidence, lobes: float) -> Real:
        """The `log_power` some `lobes` of the window ahead of each point, or behind if negative.

        Ahead are the frequencies still to come and the moments before, where no echo can be: one row each.
        """
        (seconds, hertz, climbs), frames = self, power.frames
        clear = lobes * _LOBES * 2 * (climbs + np.sign(climbs) * frames.bin_hz)
        lag = np.clip(clear / climbs, -60, 60) * frames.hop_s
        rows = power.at(seconds, hertz + clear, True), power.at(seconds - lag, hertz, True)
        return np.array([each.mean(0) for each in rows])


def slopes_up_to(steepest: int, straight: int) -> NDArray[np.int64]:
    """Rows climbed in one piece of a path: each whole number to about `straight`, then ever fewer."""
    steps = np.arange(int(straight * np.arcsinh(steepest / straight)) + 2)
    rising = np.unique(np.rint(straight * np.sinh(steps / straight)).astype(np.int64))
    return np.concatenate([-rising[:0:-1], rising])


def paths(
    evidence: Real, hop: int, slopes: NDArray[np.int64], tolls: Real, costs: tuple[float, float, float]
) -> list[tuple[Real, NDArray[np.int64]]]:
    """The knots of each path that `best_paths` finds, as frames and rows."""
    first, last = best_paths(evidence, hop, slopes, tolls, costs).T
    breaks = np.flatnonzero(first[1:] != last[:-1]) + 1
    return [
        (hop * np.append(run, run[-1] + 1) - 0.5, np.append(first[run], last[run[-1]]))
        for run in np.split(np.arange(len(first)), breaks)
        if len(run) and first[run[0]] >= 0
    ]
