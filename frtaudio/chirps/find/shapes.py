"""Fit and measure the shape that repeats with one period.

Folded over its period, a sweep that is too faint to see alone stands out, and is traced. That shape is
then matched at every moment, and the matches are chained, so that the period may drift.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from frtaudio.arrays import Real
from frtaudio.chirps.find.beats import find_beats
from frtaudio.chirps.find.combs import comb_above, is_in_a_comb
from frtaudio.chirps.find.evidence import PURE, RICH, UNKNOWN, Comb, Evidence
from frtaudio.chirps.find.folds import fold, trace
from frtaudio.chirps.find.periods import Period
from frtaudio.chirps.track import BREATHLESS, LONG_S, TICK_S, WAVER, WHOOP_S, Track, bursts, pauses

_LEAST_AREA = 10.0  # of a shape that is worth matching
_CLEAREST = 3  # harmonic, at most, by which a shape with few is judged
_MISSING = 0.15  # of the strongest repeats' evidence
_STRAY = 0.35  # of the same. Speech and music reach 0.3
_FEWEST = 3  # repeats
_RESTS = 4  # an alarm may leave out one whoop in so many, as the evacuation signal does
_RICH_EVEN, _RICH_CLICK = 0.55, 0.35  # a rich path through the notes of a tune or a trill does worse
_AS_CLEAR = 0.55  # of a shape's evidence, which repeats between its own must have on average
_MOST_PARTS = 8  # into which a period is divided


@dataclass(frozen=True)
class Repeats:
    """A shape, in seconds from its own start, and the times at which it starts.

    `strength` is the mean evidence along the shape, over all repeats. As shares of that, `evenness` is
    what three quarters of it reach, and `as_click` and `as_note` what one moment or one frequency gathers.
    `regularity` is the evidence of the weaker repeats over that of the strongest. The `missing` ones have
    next to none, though they or their period are so long that other sounds would hardly have drowned them.
    A shape that `is_rich` has many harmonics, and is measured by them all.
    """

    shape: Track
    starts: Real
    period: float
    strength: float
    evenness: float
    regularity: float
    as_click: float
    as_note: float
    missing: tuple[int, ...] = ()
    is_rich: bool = False

    @property
    def gaps(self) -> Real:
        """The seconds from each start to the next, within a burst."""
        return np.concatenate([np.diff(run) for run in bursts(self.starts, self.period)])

    @property
    def in_a_row(self) -> int:
        """How many repeats are heard in the longest burst."""
        heard = np.isin(np.arange(len(self.starts)), self.missing, invert=True)
        return int(max(run.sum() for run in np.split(heard, pauses(self.starts, self.period))))

    @property
    def has_long_period(self) -> bool:
        return self.period > LONG_S


class _Fit(NamedTuple):
    """A shape and when it repeats, with its `comb` if it is rich."""

    shape: Track
    starts: Real
    period: Period
    comb: Comb | None


def _fit(evidence: Evidence, starts: Real, period: Period) -> _Fit | None:
    """The shape that folding at `starts` shows, with better starts and a better period."""
    folded = fold(evidence, starts, -period.seconds, 2 * period.seconds, period.is_long)
    shape, comb = trace(folded, period.seconds), None
    if shape is None or shape.area < _LEAST_AREA:
        return None
    if evidence.comb == RICH and not (comb := comb_above(folded, shape)):
        return None
    shape = shape.moved(-shape.start)
    if len(starts := find_beats(evidence, shape, period, comb)) < _FEWEST:
        return None
    if period.is_long:
        starts = _without_strays(evidence, _Fit(shape, starts, period, comb))
    runs = bursts(starts, period.seconds)
    if (span := min(max(map(len, runs)) - 1, 4)) < 2:
        return None
    seconds = float(np.median(np.concatenate([run[span:] - run[:-span] for run in runs])) / span)
    return _Fit(shape, starts, period._replace(seconds=seconds), comb)


def _along(evidence: Evidence, fit: _Fit, comb: Comb, later: float = 0) -> Real:
    """The evidence of some harmonics at each point of each repeat, or some seconds `later`."""
    seconds, hertz = fit.shape.every(evidence.frames.hop_s)
    return replace(evidence, comb=comb).along(Track(fit.starts[:, None] + later + seconds, hertz))


def _without_strays(evidence: Evidence, fit: _Fit) -> Real:
    """The starts but for faint outer ones that miss the beat. Other sounds may match a repeat by chance."""
    each = _along(evidence, fit, fit.comb or evidence.comb).mean(1)
    if len(clear := fit.starts[each > _STRAY * np.quantile(each, 0.9)]) < _FEWEST:
        return fit.starts
    beyond, period = fit.starts - fit.starts.clip(clear[0], clear[-1]), np.median(np.diff(clear))
    return fit.starts[abs(beyond - period * np.rint(beyond / period)) < TICK_S]


def _divided(evidence: Evidence, fit: _Fit) -> _Fit | None:
    """The repeats at a fraction of the period, if they are heard. A multiple of it may match best."""

    def heard(later: float) -> float:
        return float(_along(evidence, fit, fit.comb or PURE, later)[:-1].mean())

    least = _AS_CLEAR * heard(0)
    for parts in range(min(int(1.2 * fit.period.seconds / fit.shape.end), _MOST_PARTS), 1, -1):
        lags = fit.period.seconds / parts * np.arange(1, parts)
        if heard(lags[0]) > least / 2 and np.mean([heard(later) for later in lags]) >= least:
            starts = np.sort(np.append(fit.starts, fit.starts[:-1, None] + lags))
            return _fit(evidence, starts, fit.period._replace(seconds=lags[0]))
    return None


def _measured(evidence: Evidence, fit: _Fit) -> Repeats:
    shape, starts, period, comb = fit
    breathes = shape.end <= BREATHLESS * period.seconds
    # Without a pause, a narrow sweep hardly rises above the moments before, but an overtone may.
    alone = [(0.0,) * below + PURE for below in range(1 if breathes else min(len(evidence.comb), _CLEAREST))]
    clearest = comb or max(alone, key=lambda each: _along(evidence, fit, each).mean())
    heard = _along(evidence, fit, clearest)
    along, each = np.median(heard, axis=0), heard.mean(1)
    strength, strong = max(float(along.mean()), 1e-9), max(np.quantile(each, 0.9), 1e-9)
    may_rest = comb is not None and breathes and shape.end > WHOOP_S
    missing = np.flatnonzero((each < _MISSING * strong) & (may_rest or period.is_long))
    rests = min(len(missing), len(each) // _RESTS) if may_rest else 0
    seconds, hertz = shape.every(evidence.frames.hop_s)  # each frequency is read at each time
    folded = fold(replace(evidence, comb=clearest), starts, 0, period.seconds)
    crossed = folded.along(Track(seconds[:, None], hertz))
    return Repeats(
        shape,
        starts,
        period.seconds,
        strength,
        evenness=float(np.quantile(along, 0.25)) / strength,
        regularity=float(np.quantile(np.sort(each)[rests:], 0.3) / strong),
        as_click=float(crossed.mean(1).max()) / strength,
        as_note=float(crossed.mean(0).max()) / strength,
        missing=tuple(missing),
        is_rich=comb is not None,
    )


def _refitted(evidence: Evidence, starts: Real, period: Period) -> Repeats | None:
    fit = _fit(evidence, starts, period)
    return fit and _measured(evidence, _divided(evidence, fit) or fit)


def repeats_along(evidence: Evidence, fronts: list[Track], around_s: float) -> Repeats | None:
    """The rise or fall of a ping that has these `fronts`. Its period is their usual distance.

    A front may be only the ping's straight part, so at least the seconds `around_s` it are traced.
    """
    starts = np.array([front.start for front in fronts])
    gap, length = float(np.median(np.diff(starts))), fronts[0].end - fronts[0].start
    seconds = min(gap, max(3 * length, around_s))
    starts -= (3 * seconds - length) / 2
    shape = trace(fold(evidence, starts, 0, 3 * seconds), seconds)
    if shape is None or shape.end - shape.start > BREATHLESS * seconds:
        return None
    shape = max(shape.legs(WAVER), key=lambda leg: leg.area)
    fit = _Fit(shape.moved(-shape.start), starts + shape.start, Period(seconds, 0, evidence.seconds, 0), None)
    # Quick pings pass for each other's echoes, so only every second or third has a front.
    quick = _divided(evidence, fit._replace(period=fit.period._replace(seconds=gap)))
    if not quick:
        return replace(_measured(evidence, fit), period=gap)
    is_a_ping = quick.shape.end <= BREATHLESS * quick.period.seconds and len(quick.shape.legs(WAVER)) == 1
    return _measured(evidence, quick) if is_a_ping else None


def repeats_from(evidence: Evidence, starts: Real, period: Period) -> Repeats | None:
    """What repeats, if a fold at some rough `starts` shows a shape."""
    if not (rough := _fit(evidence, starts, period)):
        return None
    shape, starts, period, _ = rough
    is_rich = evidence.comb == UNKNOWN and is_in_a_comb(
        fold(evidence, starts, 0, shape.end, period.is_long), shape
    )
    rich = _refitted(replace(evidence, comb=RICH), starts, period) if is_rich else None
    if rich and rich.evenness > _RICH_EVEN and rich.as_click < _RICH_CLICK:
        return rich
    return _refitted(evidence, starts, period)
