"""Find what sweeps again and again: yelps, alarms and trains of pings. Each clear period is tried in turn."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache

import numpy as np

from frtaudio.arrays import Real
from frtaudio.chirps.find.beats import passing_cycles
from frtaudio.chirps.find.brief import BRIEF_HOP_S, find_brief_period
from frtaudio.chirps.find.evidence import PURE, Evidence
from frtaudio.chirps.find.folds import fold, repeat_evidence, slant
from frtaudio.chirps.find.periods import Period, find_long_period, find_periods
from frtaudio.chirps.find.shapes import Repeats, repeats_from
from frtaudio.chirps.spectrogram import Frames
from frtaudio.chirps.track import Event

# For pings, yelps and whoops. Periods are looked for in the last two. Longer frames would need a longer FFT.
_HOPS_S = (0.0012, 0.004, 0.0106)
_SLOW_S = 0.6  # the period that parts yelps from whoops
_FEWEST_FRAMES, _MOST_FRAMES = 10, 900  # in a period
# A patch's frames and bins to each side, and its slant, in a fold that is worth tracing.
_SLANT = (5, 5), 0.012  # half that of the faintest trains that are found
_LONG_SLANT = (10, 24), 0.044  # above that of most music, whose bars have long periods


def _even_starts(period: Period) -> Real:
    return np.arange(period.start, period.end - period.seconds / 2, period.seconds)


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
            repeats_from(replace(evidence(hop_s), comb=PURE), _even_starts(brief), brief) for hop_s in hops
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
    return passing if cycles and passing.is_yelp else yelp
