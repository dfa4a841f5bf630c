"""Find what sweeps again and again: yelps, alarms and trains of pings. Each clear period is tried in turn."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache
from itertools import chain

import numpy as np

from frtaudio.arrays import Real
from frtaudio.chirps.find.beats import passing_cycles
from frtaudio.chirps.find.brief import BRIEF_HOP_S, find_brief_period
from frtaudio.chirps.find.evidence import PURE, Evidence
from frtaudio.chirps.find.folds import RepeatEvidence, fold, repeat_evidence, slant
from frtaudio.chirps.find.lines import Lines
from frtaudio.chirps.find.periods import Period, find_long_period, find_periods
from frtaudio.chirps.find.recurrences import FEWEST, find_recurrences
from frtaudio.chirps.find.shapes import Repeats, repeats_along, repeats_from
from frtaudio.chirps.spectrogram import Frames
from frtaudio.chirps.track import BREATHLESS, DENSE_S, Event

EvidenceByHop = Callable[[float], RepeatEvidence]

# For pings, yelps and whoops. Periods are looked for in the last two. Longer frames would need a longer FFT.
_HOPS_S = (0.0012, 0.004, 0.0106)
QUICK_HOP_S, SLOW_HOP_S = _HOPS_S[1:]
_PING_S, _WHOOP_S = 0.3, 1.5  # that are traced around a recurrence, in the shorter frames and the longest
_SLOW_S = 0.6  # the period that parts yelps from whoops
_FEWEST_FRAMES, _MOST_FRAMES = 10, 900  # in a period
# A patch's frames and bins to each side, and its slant, in a fold that is worth tracing.
_PATCH, _SLANT = (5, 5), 0.012  # half that of the faintest trains that are found
_LONG_PATCH, _LONG_SLANT = (10, 24), 0.044  # above that of most music, whose bars have long periods
_PLAIN = 0.4  # evidence along a shape
_QUICK_S = 0.25  # in a few longer periods, a wail's overtones follow each other as a yelp's cycles do
_BURST, _CLEARER = 4, 4.0  # periods that are folded alone, and how many times more they must slant than all
_LONG_CLEARER = 1.4  # the same for long periods, of which an excerpt holds hardly more


def _even_starts(period: Period) -> Real:
    return np.arange(period.start, period.end - period.seconds / 2, period.seconds)


def _clearest_burst(evidence: Evidence, starts: Real, period: Period) -> Real:
    """The few `starts` in a row whose periods are most like each other."""
    lag = round(period.seconds / evidence.frames.hop_s)
    firsts = np.rint(starts[:-1] / evidence.frames.hop_s).astype(int)
    pairs = (evidence.cells[first:][: 2 * lag] for first in firsts)
    alike = [np.vdot(pair[:-lag], pair[lag:]) for pair in pairs]
    return starts[np.convolve(alike, np.ones(_BURST - 1), "valid").argmax() :][:_BURST]


def _slants(
    evidence: EvidenceByHop, hops: list[float], starts: Real, period: Period, least: float
) -> Callable[[float], float]:
    """That of a fold at any of some rising `hops`, or 0. Each is measured when it is first asked for.

    The finest evidence is dear, and a sweep that it shows also slants by the `least` in a coarser one.
    """
    around, patch = (-0.1 * period.seconds, 1.1 * period.seconds), _LONG_PATCH if period.is_long else _PATCH
    at = cache(lambda hop_s: slant(fold(evidence(hop_s), starts, *around, period.is_long).cells, patch))
    return lambda hop_s: (
        at(hop_s) if hop_s > _HOPS_S[0] or max(map(at, hops[1:]), default=np.inf) > least else 0
    )


def _is_a_yelp(view: Repeats) -> bool:
    """Whether a shape is so long that the shortest frames would show only its high overtones."""
    return view.period > DENSE_S and view.shape.end > BREATHLESS * view.period and view.strength > _PLAIN


def _slanted_repeats(evidence: EvidenceByHop, hops: list[float], period: Period) -> list[Repeats]:
    """The repeats at each of the `hops` whose fold is worth tracing.

    A quick source that was switched on afresh for each burst folds to a blur, and a few slow whoops in a long
    excerpt to next to nothing, unless one burst is folded alone.
    """
    starts, least = _even_starts(period), _LONG_SLANT if period.is_long else _SLANT
    slants = _slants(evidence, hops, starts, period, least)
    is_quick = period.seconds < _QUICK_S and len(starts) >= 2 * _BURST
    if hops and (is_quick or (period.is_long and len(starts) > _BURST)):
        burst = _clearest_burst(evidence(hops[-1]), starts, period)
        enough = (_CLEARER if is_quick else _LONG_CLEARER) * max(least, *map(slants, hops))
        if max(map(own := _slants(evidence, hops, burst, period, enough), hops)) > enough:
            slants, starts = own, burst
    views: list[Repeats] = []
    for hop_s in reversed(hops):
        if hop_s == _HOPS_S[0] and views and _is_a_yelp(views[0]):
            break
        if slants(hop_s) > least and (view := repeats_from(evidence(hop_s), starts, period)):
            views.insert(0, view)
    return views


def evidence_of(audio: Real, samplerate: float) -> EvidenceByHop:
    """The evidence of repeats at any hop, in seconds. Each is made once, when it is first asked for."""
    return cache(lambda hop_s: repeat_evidence(audio, Frames.every(hop_s, samplerate)))


def lines_in(evidence: EvidenceByHop) -> list[Lines]:
    """The steep lines in some evidence, and the slow ones."""
    return [Lines(evidence(hop_s)) for hop_s in _HOPS_S[1:]]


def find_exact_repeats(evidence: EvidenceByHop, lines: list[Lines], audio: Real) -> Iterator[list[Repeats]]:
    """The pings along some `lines` whose waveform recurs, with or without a period."""
    for _, fronts in chain.from_iterable(
        find_recurrences(each.alike(FEWEST), audio, each.frames) for each in lines
    ):
        views = [repeats_along(replace(evidence(each), comb=PURE), fronts, _PING_S) for each in _HOPS_S[:2]]
        yield list(filter(None, [*views, repeats_along(evidence(_HOPS_S[2]), fronts, _WHOOP_S)]))


def find_plain_repeats(evidence: EvidenceByHop, known_s: float = 0) -> Iterator[list[Repeats]]:
    """What repeats with each period that is not brief, long or known. The clearest is first."""
    periods = [period for hop_s in _HOPS_S[1:] for period in find_periods(evidence(hop_s), known_s)]
    tried: list[Period] = []
    for period in sorted(periods, key=lambda period: -period.clarity):
        if any(period.is_like(each) for each in tried):
            continue
        tried.append(period := period.refined(periods))
        hops = [hop_s for hop_s in _HOPS_S if _FEWEST_FRAMES <= period.seconds / hop_s <= _MOST_FRAMES]
        yield _slanted_repeats(evidence, hops, period)


def find_repeats(evidence: EvidenceByHop, audio: Real, samplerate: float) -> Iterator[list[Repeats]]:
    """What repeats with each period, in frames of several lengths. The clearest is first, a long one last."""
    if brief := find_brief_period(audio, samplerate):  # longer frames would show a multiple of it
        hops = [hop_s for hop_s in (BRIEF_HOP_S, _HOPS_S[0]) if brief.seconds / hop_s >= _FEWEST_FRAMES]
        views = (
            repeats_from(replace(evidence(hop_s), comb=PURE), _even_starts(brief), brief) for hop_s in hops
        )
        yield list(filter(None, views))
    yield from find_plain_repeats(evidence)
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
