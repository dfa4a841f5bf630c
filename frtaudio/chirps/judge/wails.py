"""Tell a source that repeats from the pieces of a wail that a fold has kept."""

from collections.abc import Callable

import numpy as np

from frtaudio.chirps.find.evidence import Evidence
from frtaudio.chirps.find.repeats import SLOW_HOP_S, EvidenceByHop
from frtaudio.chirps.judge.leftovers import parent_of
from frtaudio.chirps.short import median
from frtaudio.chirps.track import SWEEP_WIDTH, Event, Track

_QUICKEST = 6  # times as fast as one leg, a wail may glide back while its capacitor begins to charge
_AS_CLEAR = 0.5  # of the evidence on a track. Echoes and voices give up to 0.4, a passing wail 0.6 or more
_HIGHEST = 12  # harmonic
_LINING_UP_S = 0.3  # a quicker yelp glides too steeply for a wail to line up with it
_CLEARER = 2 / 3  # of the cycles. The others may be drowned
_UNBROKEN = 0.2  # evidence. Yelps in a street have twice that, and patchworks next to none
_ALONG, _BRIDGED = 0.35, 0.6  # of the pieces, and of the pauses between them. A voice may hide the rest


def _way_back(event: Event, evidence: Evidence) -> float:
    """The mean evidence on the best path from the end of each track to the start of the next."""
    assert event.period
    leg, hop_s = event.middle, evidence.frames.hop_s
    pitches = np.linspace(leg.hertz[-1], leg.hertz[0], int((leg.end - leg.start) / _QUICKEST / hop_s) + 1)
    gap = np.arange(0, event.period - (leg.end - leg.start), hop_s)
    if len(gap) < len(pitches):
        return 0.0
    cells = evidence.along(Track(event.spans[1, :-1, None] + gap, pitches[:, None, None])).mean(1)
    best = np.zeros(len(gap) + 1)
    for index, row in enumerate(cells):  # each pitch is passed at least a frame after the one before
        best = np.maximum.accumulate(best[:-1]) + row[index:]
    return best.max() / len(pitches)


def _may_be_a_leg(event: Event, evidence: Evidence) -> bool:
    """Whether something glides back between slow whoops or pings, as a wail does between its rises."""
    if event.middle.width > SWEEP_WIDTH:
        return False
    if event.kind == "ping":
        fundamentals = [event.times(1 / k) for k in range(1, _HIGHEST + 1)]
        event = max(fundamentals, key=lambda each: evidence.mean_along(each.tracks))
    return _way_back(event, evidence) > _AS_CLEAR * evidence.mean_along(event.tracks)


def _is_patchwork(yelp: Event, evidence: Evidence) -> bool:
    """Whether no harmonic is heard along most of a cycle. A wail's overtones then cross it by turns."""
    cycle = yelp.middle.every(evidence.frames.hop_s)
    harmonics = np.arange(1, _HIGHEST + 1)[:, None, None] * cycle.hertz
    heard = evidence.at(yelp.spans[0, :, None] + cycle.seconds - cycle.start, harmonics)
    clearest = heard[heard.mean((1, 2)).argmax()]
    cycles = clearest[np.argsort(-clearest.mean(1))[: round(_CLEARER * len(clearest))]]
    return median(np.quantile(cycles, 0.25, axis=1)) < _UNBROKEN


def _is_bridged(event: Event, sirens: list[Event]) -> bool:
    """Whether some sirens sound in an event's pauses."""
    seconds = np.arange(event.tracks[0].start, event.tracks[-1].end, SLOW_HOP_S)
    pauses = seconds[~event.sounds_at(seconds)]
    return np.any([each.sounds_at(pauses) for each in sirens], 0).sum() >= _BRIDGED * len(pauses)


def is_of_a_wail(event: Event, evidence: EvidenceByHop, traced: Callable[[], list[Event]]) -> bool:
    """Whether what repeats is only a part of a wail that is among the `traced` glides, which are dear.

    The evidence alone is no proof: echoes and other sounds may pass for a way back, or break up a yelp.
    """
    assert event.period
    if event.has_long_period:
        is_doubtful = _may_be_a_leg(event, evidence(SLOW_HOP_S))
    else:
        is_slow = event.kind == "siren" and event.period > _LINING_UP_S
        is_doubtful = is_slow and _is_patchwork(event, evidence(SLOW_HOP_S))
    sirens = [each for each in traced() if each.kind == "siren"] if is_doubtful else []
    if not sirens or parent_of(event, sirens, _ALONG) is None:
        return False
    return not event.has_long_period or _is_bridged(event, sirens)
