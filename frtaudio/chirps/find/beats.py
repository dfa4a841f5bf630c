"""Find when a known shape repeats: match it at every moment, and chain the matches that keep time."""

from typing import NamedTuple

import numpy as np

from frtaudio.arrays import Real
from frtaudio.chirps.curves import local_mean
from frtaudio.chirps.find.evidence import PURE, Comb, Evidence
from frtaudio.chirps.find.periods import Period
from frtaudio.chirps.short import median
from frtaudio.chirps.track import Track, pauses
from frtaudio.kernels.cells import transposed
from frtaudio.kernels.chains import Ints, add_matches, best_chain

_USUAL = (1.0, 0.6, 0.5)  # comb, unless a shape has its own
_TOLL, _KNOWN_TOLL = 3.0, 1.5  # deviations: the most that is asked of a repeat, and of a proven source's
_PAUSE_TOLLS = 2.0  # what a pause costs
_SHORT_BURST, _LONG_BURST = 3, 5  # repeats that each burst must have, and one of them
_DOPPLER = np.exp(0.01 * np.arange(-15, 16))  # a siren that passes at 90 km/h falls by 15 %
_LEAST_SHIFT = 0.03


def _matches(evidence: Evidence, by_bin: Real, shape: Track, comb: Comb | None, early: int) -> Real:
    """The evidence along a shape that starts in each frame, in about the standard deviations of chance.

    `by_bin` is its cells, transposed. The first `early` starts lie before the first frame.
    """
    frames, points = evidence.frames, shape.every(evidence.frames.hop_s / 2)
    lags = np.rint(points.seconds / frames.hop_s).astype(np.int64) - early
    total, count = np.zeros(len(evidence.cells) + early, np.float32), 0.0
    for k, weight in enumerate(comb or (PURE if evidence.comb == PURE else _USUAL), 1):
        bins = np.rint(k * points.hertz / frames.bin_hz).astype(np.int64)
        heard = bins < len(by_bin)
        add_matches(by_bin, lags[heard], bins[heard], weight, total)
        count += weight**2 * heard.sum()
    return total / (np.sqrt(3.5 * count) + 1e-9)


def _sped_up(shape: Track, factor: float) -> Track:
    return Track(shape.seconds / factor, shape.hertz * factor)


class _Chain(NamedTuple):
    """When each repeat starts, by which factor it is sped up, and the evidence of them all."""

    starts: Real
    factors: Real
    evidence: float


def _in_bursts(gains: Real, periods: Real, through: tuple[int, int], toll: float) -> Ints:
    """The best chain that may pause, if one of its bursts is long. Chance makes many short ones."""
    chain = best_chain(gains, periods, through, _PAUSE_TOLLS * toll)
    runs = [run for run in np.split(chain, pauses(chain[:, 0], median(periods))) if len(run) >= _SHORT_BURST]
    if max(map(len, runs), default=0) < _LONG_BURST:
        return best_chain(gains, periods, through)
    return np.concatenate(runs)


def _chain(
    evidence: Evidence,
    shape: Track,
    period: Period,
    factors: Real,
    most_toll: float,
    comb: Comb | None = None,
) -> _Chain:
    """The repeats of a shape in and around the period's stretch, each sped up by one of `factors`."""
    hop_s = evidence.frames.hop_s
    early, spacing = round(shape.end / hop_s), period.seconds / hop_s
    by_bin, shapes = transposed(evidence.cells), (_sped_up(shape, each) for each in factors)
    matches = np.column_stack([_matches(evidence, by_bin, each, comb, early) for each in shapes])
    first = early + round(period.start / hop_s)
    inside = matches[first : early + round(period.end / hop_s)]
    peaks = np.maximum.reduceat(inside.max(1), np.arange(0, len(inside), round(spacing)))
    toll = float(np.clip(0.4 * np.quantile(peaks, 0.75), 1, most_toll))
    gains = np.minimum(matches, 4 * toll + 0.1 * matches).astype(float) - toll
    frame, row = divmod(int(inside.argmax()), len(factors))
    starts, rows = _in_bursts(gains, spacing / factors, (first + frame, row), toll).T
    return _Chain((starts - early) * hop_s, factors[rows], float((matches[starts, rows] - toll).sum()))


def find_beats(evidence: Evidence, shape: Track, period: Period, comb: Comb | None = None) -> Real:
    """The seconds at which a shape starts. Its source may be switched off, and on again at any moment."""
    return _chain(evidence, shape, period, np.ones(1), _TOLL, comb).starts


def passing_cycles(evidence: Evidence, shape: Track, period: Period) -> list[Track]:
    """The repeats of a source that drives past: higher and shorter as it comes. Empty if it is still."""
    still, moving = (_chain(evidence, shape, period, each, _KNOWN_TOLL) for each in (np.ones(1), _DOPPLER))
    factors = local_mean(moving.factors, 2)
    if np.ptp(factors) < _LEAST_SHIFT or moving.evidence < still.evidence:
        return []
    return [
        _sped_up(shape, factor).moved(start) for start, factor in zip(moving.starts, factors, strict=True)
    ]
