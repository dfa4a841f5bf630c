"""Find what sweeps again and again: yelps, alarms and trains of pings.

Folded over its period, a sweep that is too faint to see alone stands out, and is traced. That shape is
then matched at every moment, and the matches are chained, so that the period may drift.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from frtaudio.arrays import Real
from frtaudio.chirps.find.beats import find_beats, passing_cycles
from frtaudio.chirps.find.brief import BRIEF_HOP_S, find_brief_period
from frtaudio.chirps.find.evidence import Evidence
from frtaudio.chirps.find.folds import fold, repeat_evidence, slant, trace
from frtaudio.chirps.find.periods import Period, find_long_period, find_periods
from frtaudio.chirps.spectrogram import Frames
from frtaudio.chirps.track import BREATHLESS, LONG_S, Event, Track

# For pings, yelps and whoops. Periods are looked for in the last two. Longer frames would need a longer FFT.
_HOPS_S = (0.0012, 0.004, 0.0106)
_SLOW_S = 0.6  # the period that parts yelps from whoops
_FEWEST_FRAMES, _MOST_FRAMES = 10, 900  # in a period
_LEAST_AREA = 10.0  # of a shape that is worth matching
# A patch's frames and bins to each side, and its slant, in a fold that is worth tracing.
_SLANT = (5, 5), 0.012  # half that of the faintest trains that are found
_LONG_SLANT = (10, 24), 0.044  # above that of most music, whose bars have long periods
_CLEAREST = 3  # harmonic, at most, by which a shape is judged
_MISSING = 0.15  # of the strongest repeats' evidence
_AS_CLEAR = 0.7  # of a shape's evidence, which repeats halfway between its own must have


@dataclass(frozen=True)
class Repeats:
    """A shape, in seconds from its own start, and the times at which it starts.

    `strength` is the mean evidence along the shape, over all repeats. As shares of that, `evenness` is
    what three quarters of it reach, and `as_click` and `as_note` what one moment or one frequency gathers.
    `regularity` is the evidence of the weaker repeats over that of the strongest. The `missing` ones have
    next to none, though their period is so long that other sounds would hardly have drowned them.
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

    @property
    def has_long_period(self) -> bool:
        return self.period > LONG_S


def _improved(evidence: Evidence, starts: Real, period: Period) -> tuple[Track, Real, Period] | None:
    """The shape that folding at `starts` shows, with better starts and a better period."""
    folded = fold(evidence, starts, -period.seconds, 2 * period.seconds, period.is_long)
    shape = trace(folded, period.seconds)
    if shape is None or shape.area < _LEAST_AREA or len(starts := find_beats(evidence, shape, period)) < 3:
        return None
    span = min(len(starts) - 1, 4)
    return shape, starts, period._replace(seconds=float(np.median(starts[span:] - starts[:-span]) / span))


def _halved(
    evidence: Evidence, shape: Track, starts: Real, period: Period
) -> tuple[Track, Real, Period] | None:
    """The repeats at half the period, if they are heard. Every second one may match best by its phase."""
    if shape.end > 0.6 * period.seconds:
        return None
    seconds, hertz = shape.every(evidence.frames.hop_s)
    own, between = (
        evidence.at(starts[:-1, None] + shift + seconds, hertz).mean() for shift in (0, period.seconds / 2)
    )
    if between < _AS_CLEAR * own:
        return None
    starts = np.sort(np.append(starts, starts[:-1] + period.seconds / 2))
    return _improved(evidence, starts, period._replace(seconds=period.seconds / 2))


def _even_starts(period: Period) -> Real:
    return np.arange(period.start, period.end - period.seconds / 2, period.seconds)


def repeats_from(evidence: Evidence, starts: Real, period: Period) -> Repeats | None:
    """What repeats, if a fold at some rough `starts` shows a shape."""
    rough = _improved(evidence, starts, period)
    if not (found := rough and _improved(evidence, *rough[1:])):
        return None
    shape, starts, period = _halved(evidence, *found) or found
    points = shape.every(evidence.frames.hop_s)
    if shape.end > BREATHLESS * period.seconds:  # a narrow sweep hardly rises above the moments before
        times = np.arange(1, min(evidence.harmonics, _CLEAREST) + 1)[:, None, None]
        clarity = evidence.at(starts[:, None] + points.seconds, times * points.hertz).mean((1, 2))
        points = points.moved(times=int(clarity.argmax()) + 1)
    heard = evidence.at(starts[:, None] + points.seconds, points.hertz)
    along, (weak, strong) = np.median(heard, axis=0), np.quantile(heard.mean(1), [0.3, 0.9])
    strength = max(float(along.mean()), 1e-9)
    # Each of the shape's frequencies at each of its times.
    crossed = fold(evidence, starts, 0, period.seconds).at(points.seconds[:, None], points.hertz)
    return Repeats(
        shape,
        starts,
        period.seconds,
        strength,
        evenness=float(np.quantile(along, 0.25)) / strength,
        regularity=float(weak / max(strong, 1e-9)),
        as_click=float(crossed.mean(1).max()) / strength,
        as_note=float(crossed.mean(0).max()) / strength,
        missing=tuple(np.flatnonzero(heard.mean(1) < _MISSING * strong)) if period.is_long else (),
    )


def _slanted_repeats(
    evidence: Callable[[float], Evidence], hops: list[float], period: Period
) -> list[Repeats]:
    """The repeats in the `evidence` at each of some rising `hops` whose fold is worth tracing.

    The finest evidence is dear, and a sweep that it shows also slants in a coarser one.
    """
    (patch, least), starts = _LONG_SLANT if period.is_long else _SLANT, _even_starts(period)
    slants: dict[float, float] = {}
    for hop_s in reversed(hops):
        if hop_s > _HOPS_S[0] or not slants or max(slants.values()) > least:
            folded = fold(
                evidence(hop_s), starts, -0.1 * period.seconds, 1.1 * period.seconds, period.is_long
            )
            slants[hop_s] = slant(folded.cells, patch)
    found = (repeats_from(evidence(hop_s), starts, period) for hop_s in hops if slants.get(hop_s, 0) > least)
    return list(filter(None, found))


def find_repeats(audio: Real, samplerate: float) -> Iterator[list[Repeats]]:
    """What repeats with each period, in frames of several lengths. The clearest is first, a long one last."""

    @cache
    def evidence(hop_s: float) -> Evidence:
        return repeat_evidence(audio, Frames.every(hop_s, samplerate))

    if brief := find_brief_period(audio, samplerate):  # longer frames would show a multiple of it
        hops = [hop_s for hop_s in (BRIEF_HOP_S, _HOPS_S[0]) if brief.seconds / hop_s >= _FEWEST_FRAMES]
        views = (
            repeats_from(replace(evidence(hop_s), harmonics=1), _even_starts(brief), brief) for hop_s in hops
        )
        yield list(filter(None, views))
    periods = [period for hop_s in _HOPS_S[1:] for period in find_periods(evidence(hop_s))]
    tried: list[Period] = []
    for period in sorted(periods, key=lambda period: -period.clarity):
        if any(period.is_like(each) for each in tried):
            continue
        tried.append(period := period.refined(periods))
        hops = [hop_s for hop_s in _HOPS_S if _FEWEST_FRAMES <= period.seconds / hop_s <= _MOST_FRAMES]
        yield _slanted_repeats(evidence, hops, period)
    if long := find_long_period(evidence(_HOPS_S[-1])):
        yield _slanted_repeats(evidence, [_HOPS_S[-1]], long)


def with_doppler(yelp: Event, audio: Real, samplerate: float) -> Event:
    """A yelp whose cycles are each as high and as short as its motion makes them."""
    assert yelp.period
    frames = Frames.every(_HOPS_S[1] if yelp.period < _SLOW_S else _HOPS_S[2], samplerate)
    period = Period(yelp.period, max(yelp.beats[0], 0), yelp.beats[-1], np.inf)
    cycles = passing_cycles(repeat_evidence(audio, frames), yelp.tracks[0].moved(-yelp.beats[0]), period)
    passing = replace(yelp, tracks=tuple(cycles), beats=tuple(cycle.start for cycle in cycles))
    return passing if passing.is_yelp else yelp
