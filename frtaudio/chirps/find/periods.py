"""Find the periods with which a spectrogram repeats, by its autocorrelation along time."""

from dataclasses import replace
from functools import lru_cache, reduce
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from frtaudio.arrays import Real
from frtaudio.chirps.find.evidence import Evidence
from frtaudio.chirps.spectrogram import OVERLAP
from frtaudio.chirps.track import LONG_S
from frtaudio.kernels.cells import transposed
from frtaudio.kernels.power import band_power, padded_size, room_for, untapered
from frtaudio.transforms import fourier as fft

_STRETCH = 1024  # frames in which one period is looked for: a moving source keeps it for about that long
_SHORTEST, _LONGEST = 10, 340  # frames in a period
_LONGEST_S, _FEWEST = 8.0, 2.2  # of a long period, and how many such must fit in the audio
_PEAK = 8  # frames to each side within which the autocorrelation must fall again
_ALIKE = 0.03  # of a period
_BANDS = 8
_POOLED = 2  # bins, which say much the same. More would blur the period of brief pings
_CLEAR = 8.5  # standard deviations


class Period(NamedTuple):
    """The sound repeats every `seconds` from `start` to `end`, by `clarity` standard deviations."""

    seconds: float
    start: float
    end: float
    clarity: float

    @property
    def is_long(self) -> bool:
        return self.seconds > LONG_S

    def is_like(self, other: "Period") -> bool:
        return abs(self.seconds / other.seconds - 1) < _ALIKE

    def refined(self, periods: list["Period"]) -> "Period":
        """With the median of the like `periods` within its stretch, which shorter frames measure better."""
        within = (each for each in periods if self.start - 0.1 < each.start and each.end < self.end + 0.1)
        return self._replace(
            seconds=float(np.median([each.seconds for each in within if self.is_like(each)]))
        )


@lru_cache(maxsize=16)
def _bands(bins: int) -> tuple[NDArray[np.int64], Real, Real]:
    """The edges of some bands, the rows that join them in pairs and all together, and the pools in each."""
    edges = np.unique(np.geomspace(1, bins, _BANDS + 2).astype(int))
    single = np.eye(len(edges) - 1, dtype=np.float32)
    joins = np.vstack([single[:-1] + single[1:], single.sum(0)])
    return edges, joins, joins @ np.ceil(np.diff(edges) / _POOLED)[:, None]


def _peaks(cells: Real, longest: int, shortest: int) -> Real:
    """How far each lag stands above the troughs on both sides, in the band where one does so most."""
    size = padded_size(len(cells) + longest + _PEAK)
    (edges, joins, pools), window = _bands(cells.shape[1]), untapered(size)
    power = joins @ band_power(transposed(cells), edges, _POOLED, window, room_for(window))
    lags = np.arange(longest + _PEAK)
    alike = fft.rfft(power)[:, : len(lags)].real / (size * np.sqrt(1 - lags / len(cells)))
    alike *= np.sqrt(pools * len(cells) / OVERLAP) / (alike[:, :1] + 1e-9)
    troughs = reduce(np.minimum, (alike[:, k : k + longest + 1] for k in range(_PEAK)))
    beside = np.maximum(troughs[:, _SHORTEST - _PEAK : longest - _PEAK], troughs[:, _SHORTEST + 1 :])
    peaks = np.zeros((len(alike), longest + 1))
    peaks[:, _SHORTEST:-1] = alike[:, _SHORTEST:longest] - np.maximum(beside, 0)
    return peaks[peaks[:, shortest:].max(1).argmax()]


def _period(cells: Real, longest: int, shortest: int = _SHORTEST) -> tuple[float, float]:
    """The period of a stretch of evidence, in frames, and its clarity."""
    if longest < shortest + _SHORTEST:
        return 0.0, 0.0
    peaks = _peaks(cells, longest, shortest)
    best = shortest + int(peaks[shortest:-1].argmax())
    left, top, right = peaks[best - 1 : best + 2]
    is_peak = top >= max(left, right)  # at an end of the range it may be only a flank
    lag = best + (right - left) / (2 * (2 * top - left - right) + 1e-9) if is_peak else best
    for parts in range(best // shortest, 1, -1):  # the best lag may be several periods
        near = np.rint(lag * np.arange(1, parts) / parts).astype(int)[:, None] + [-1, 0, 1]
        if peaks[near].max(1).min() > top / 2:
            return lag / parts, top
    return lag, top


def period_within(evidence: Evidence, first: int, count: int, longest_s: float) -> Period | None:
    """The period of up to `count` frames from the `first`, if they have a clear one."""
    cells, hop_s = evidence.cells[first : first + count], evidence.frames.hop_s
    lag, clarity = _period(cells, min(_LONGEST, int(longest_s / hop_s), len(cells) // 3))
    period = Period(lag * hop_s, first * hop_s, (first + len(cells)) * hop_s, clarity)
    return period if clarity > _CLEAR else None


def _without(evidence: Evidence, period_s: float) -> Evidence:
    """Each frame less the one a period earlier, which cancels all that has that period."""
    cells, (lag, part) = evidence.cells, divmod(period_s / evidence.frames.hop_s, 1)
    earlier, rest = cells[: max(len(cells) - int(lag), 0)], np.zeros_like(cells)
    later = rest[int(lag) + 1 :]
    np.subtract(cells[int(lag) + 1 :], earlier[1:], out=later)
    later += np.float32(part) * np.diff(earlier, axis=0)
    return replace(evidence, cells=rest)


def find_periods(evidence: Evidence, known_s: float = 0) -> list[Period]:
    """The period of each stretch that has a clear one, beside any that is known."""
    evidence = _without(evidence, known_s) if known_s else evidence
    length = len(evidence.cells)
    firsts = np.unique(np.linspace(0, max(length - _STRETCH, 0), length // _STRETCH + 1).astype(int))
    return [period for first in firsts if (period := period_within(evidence, first, _STRETCH, LONG_S))]


def find_long_period(evidence: Evidence) -> Period | None:
    """The period of all the evidence, if it is clear and longer than `find_periods` looks for."""
    hop_s, longest_s = evidence.frames.hop_s, min(_LONGEST_S, evidence.seconds / _FEWEST)
    lag, clarity = _period(evidence.cells, int(longest_s / hop_s), int(LONG_S / hop_s))
    period = Period(lag * hop_s, 0, evidence.seconds, clarity)
    return period if clarity > _CLEAR and period.is_long else None
