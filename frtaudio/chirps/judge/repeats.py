"""Judge a shape that repeats. Machines repeat a wide glide with a steady period; voices and drums do not.

The limits describe voices, animals and music, not noise, so they are measured and not derived.
"""

import numpy as np

from frtaudio.chirps.find.shapes import Repeats
from frtaudio.chirps.judge.glides import LOWEST_TOP_HZ, is_wide_or_high
from frtaudio.chirps.short import median
from frtaudio.chirps.track import (
    BREATHLESS,
    DENSE_S,
    ONE_WAY,
    TICK_S,
    WAVER,
    WHOOP_S,
    Event,
    Refusal,
    Track,
    joined,
)

_FEWEST, _FEWEST_IF_LONG = 4, 3  # repeats, and those of a long period, which no laugh has
_LEAST_AREA, _TOTAL_AREA = 20.0, 1200.0  # of one repeat, and of all: a laugh or a bray has up to 500
_SOUNDER_AREA = 600.0  # of a whoop whose overtones are not heard
_PLAIN_WAIL = 1.4  # evidence along three quarters of it. A looped cry or phrase has up to 1
_EXACT_AREA, _EXACT_STRENGTH, _SEMITONE = 60.0, 1.1, 1.06  # the least of pings that need keep no time
_PLOSIVE_S, _PLOSIVE_CLICK = 0.1, 0.4  # a syllable's onset may slant for so long, but is more of a click
WIDEST_VIBRATO, _NARROW_HZ, _WIDE_HZ = 1.25, 130.0, 1000.0
_VIBRATO_S, VIBRATO_TURN = 0.3, 0.03  # its longest period, and the least share by which it turns back
_NOTE_S, _WIDEST_HELD = 5.0, 1.17  # a note that is held for longer has a narrower one
_WIDEST_BEND = 1.12  # a shape that runs one way is no vibrato, but may be a bent note
_FAINTEST, _LEAST_EVEN = 0.7, 0.35
# A sampled drum repeats its speckle exactly, and so any short path through it. Three quarters of a shape
# that is so small must have this evidence.
_SPECKLE_AREA, _FAINTEST_PART = 400.0, 0.55
_LIKE = 0.5  # a click or a note that gathers this share of the evidence explains the sound as well
_ATTACK_S, _BRIEF_CLICK = 0.03, 1.4  # a codec slants a drum's attack, so within one a click counts for more
# Music hardly ever sweeps so many times without a pause, so an alarm that does may be blurred by its hall.
_RELENTLESS, _FAINTEST_BLUR, _BLURRED_CLICK = 10, 0.6, 0.75
_RICH_SHARE = 0.7  # the harmonics of no other sound line up so often without a pause
_REGULAR = 0.45
_SYLLABLE_S, _SPOKEN_HZ = 0.6, 550.0
_SPOKEN_PART = 0.95  # evidence along three quarters of a shape. Folded speech has up to 0.85
_SPOKEN = 0.5  # the leeway of such a shape: speech reaches the total area
_YELP_AREA, _DROWNED = 300.0, 0.1  # what is so large and relentless may be all but drowned at times
_MECHANICAL = 0.6  # the regularity that makes up for a narrow or blurred shape
_JITTER = 0.035  # of the period
_PING_DUTY = 0.6  # of the period: what sounds for less, or rises above this pitch, is a ping
_PING_HZ = 4000.0
_AS_FULL = 0.7  # of the greatest fullness: shorter frames then win, since they time the repeats better
_LEAP = 1.6  # times the range that a shape would cover at its usual rate
_TUNE_S, _RESTING = 0.2, 0.2  # the least that a few notes last, and the share for which they rest midway
_AT_REST, _MIDWAY = 0.4, 0.35  # of a leg's mean rate, and of its range to each side of its middle


def _is_breathless(repeats: Repeats) -> bool:
    """Whether each repeat all but runs into the next, as no series of calls or drum beats does."""
    return repeats.shape.end > BREATHLESS * repeats.period


def _is_whoop(repeats: Repeats, least_area: float = _SOUNDER_AREA) -> bool:
    """Whether it is a sounder's rise or fall, slow or with a pause. Only a clock tells it from a cry."""
    shape, late = repeats.shape, abs(repeats.gaps - repeats.period)
    pauses = shape.end > WHOOP_S and (repeats.has_long_period or not _is_breathless(repeats))
    is_sounder = repeats.is_rich or shape.area > least_area
    sweeps = is_sounder and shape.directness > ONE_WAY and not is_wide_or_high(shape)
    ticks = np.quantile(late, 0.75) < TICK_S and repeats.in_a_row >= _FEWEST_IF_LONG
    return bool(pauses and sweeps and ticks)


def _leeway(repeats: Repeats) -> int:
    """What is breathless, or a whoop, may jitter twice as much, and repeat half as often."""
    return 2 if _is_breathless(repeats) or _is_whoop(repeats) else 1


def _share_asked(repeats: Repeats) -> float:
    """Of the least strength and area: less is asked of a shape that is both rich and breathless."""
    return _RICH_SHARE if repeats.is_rich and _is_breathless(repeats) else 1


def _is_steady(repeats: Repeats) -> bool:
    return bool(np.mean(abs(repeats.gaps / repeats.period - 1)) <= _leeway(repeats) * _JITTER)


def _widest_note(repeats: Repeats) -> float:
    """The most that a note may glide and repeat like this. One shape may hold several cycles of a vibrato."""
    shape = repeats.shape
    cycles = max(len(shape.legs(VIBRATO_TURN)) / 2, 1)
    if cycles == 1 and shape.directness > ONE_WAY:
        return _WIDEST_BEND
    if repeats.regularity < _MECHANICAL:  # two notes that take turns look much the same
        return WIDEST_VIBRATO
    if shape.end / cycles > _VIBRATO_S:
        return _WIDEST_BEND
    return WIDEST_VIBRATO if repeats.in_a_row * repeats.period < _NOTE_S else _WIDEST_HELD


def _is_narrow(repeats: Repeats) -> bool:
    swing = np.ptp(repeats.shape.hertz)
    return bool(swing < _NARROW_HZ or (swing < _WIDE_HZ and repeats.shape.width < _widest_note(repeats)))


def _warbles(repeats: Repeats) -> bool:
    """Whether a shape is a vibrato, or an alarm that is hardly wider."""
    is_vibrato = repeats.shape.directness < ONE_WAY / 2 and _is_narrow(repeats)
    return _is_breathless(repeats) and (is_vibrato or bool(np.ptp(repeats.shape.hertz) < 2 * _NARROW_HZ))


def _jumps(repeats: Repeats) -> bool:
    """Whether a dense train's shape leaps from one of its bands to another."""
    shape = repeats.shape
    return repeats.period < DENSE_S and bool(
        np.ptp(shape.hertz) > max(_LEAP * shape.rate * shape.end, _WIDE_HZ)
    )


def _is_stepped(shape: Track) -> bool:
    """Whether a shape rests on its way up or down, as an arpeggio does. A sounder slows only at its ends."""
    rests = []
    for leg in shape.every(shape.end / 100).legs(WAVER):
        climbs = abs(np.diff(np.log(leg.hertz))) + 1e-9
        rests.append(
            (climbs < _AT_REST * climbs.mean()) & (abs(climbs.cumsum() / climbs.sum() - 0.5) < _MIDWAY)
        )
    return shape.end > _TUNE_S and np.concatenate(rests).mean() > _RESTING


def _is_clear(repeats: Repeats) -> bool:
    """Whether there is evidence all along a shape, and no click or note explains it as well."""
    faintest = _FAINTEST_PART if repeats.shape.area < _SPECKLE_AREA and not _is_breathless(repeats) else 0
    clear = repeats.strength > _FAINTEST and repeats.evenness > max(_LEAST_EVEN, faintest / repeats.strength)
    as_click = repeats.as_click * (_BRIEF_CLICK if repeats.shape.end < _ATTACK_S else 1)
    return clear and max(as_click, repeats.as_note) < _LIKE


def _may_be_a_wail(repeats: Repeats) -> bool:
    shape = repeats.shape
    return repeats.has_long_period and (shape.directness < ONE_WAY or not is_wide_or_high(shape))


def _is_a_sweep(repeats: Repeats) -> bool:
    """Whether what repeats is a sweep at all, and no beat, note or texture."""
    if _may_be_a_wail(repeats) and not _is_whoop(repeats, least_area=0):
        return False  # the tracer follows that better
    if _is_breathless(repeats) and repeats.in_a_row >= _RELENTLESS and repeats.regularity > _MECHANICAL:
        return (
            repeats.strength > _share_asked(repeats) * _FAINTEST_BLUR
            and repeats.as_click < _BLURRED_CLICK
            and repeats.as_note < _LIKE
        )
    return _is_clear(repeats)


def _may_be_syllables(repeats: Repeats) -> bool:
    """Whether a shape is as quick, low and blurred as shouted syllables are. They have no pauses either."""
    is_blurred = repeats.strength * repeats.evenness < _SPOKEN_PART
    return is_blurred and repeats.period < _SYLLABLE_S and median(repeats.shape.hertz) < _SPOKEN_HZ


def _objection(repeats: Repeats, sensitivity: float) -> str | None:
    shape, count = repeats.shape, repeats.in_a_row
    if _is_narrow(repeats):
        return "it repeats, but glides no further than a note with vibrato"
    is_large = _is_breathless(repeats) and shape.area > _YELP_AREA and count >= _RELENTLESS
    if repeats.regularity < (_DROWNED if is_large else _REGULAR) or not _is_steady(repeats):
        return "it repeats less steadily than a machine"
    fewest = _FEWEST_IF_LONG if repeats.has_long_period else _FEWEST
    leeway = _SPOKEN if _may_be_syllables(repeats) else _leeway(repeats)
    together = leeway * count * min(shape.area / _TOTAL_AREA, 1 / fewest)
    is_small = _may_be_a_wail(repeats) and not _is_whoop(repeats, _SOUNDER_AREA / sensitivity**2)
    if is_small or min(shape.area / (_share_asked(repeats) * _LEAST_AREA), together) * sensitivity**2 < 1:
        return f"its {count} short sweeps could be a laugh or an animal's calls"
    return None


def _coverage(repeats: Repeats) -> float:
    """The evidence of all repeats times the extent of the shape, in a measure that no overtone gains by."""
    extent = abs(np.diff(np.log(repeats.shape.hertz))).sum() * repeats.shape.end
    return len(repeats.starts) * repeats.strength * extent


def _fullness(repeats: Repeats) -> float:
    """The coverage times the evidence of the shape's faint parts, where it may have left the sweep."""
    return _coverage(repeats) * repeats.strength * max(repeats.evenness, 1e-3)


def _tracks(repeats: Repeats) -> tuple[Track, ...]:
    return tuple(map(repeats.shape.moved, np.delete(repeats.starts, repeats.missing).tolist()))


def refused(event: Event, reason: str) -> Refusal:
    """The near miss that stands for all of an event's repeats."""
    return Refusal(joined(event.longest_burst.tracks), reason)


def _is_above(repeats: Repeats, other: Repeats) -> bool:
    """Whether a shape is a high overtone of the `other`, which is about as full."""
    return repeats.shape.hertz.min() > other.shape.hertz.max() and 2 * _fullness(other) > _fullness(repeats)


def _first_full(views: list[Repeats]) -> Repeats:
    return next(view for view in views if _fullness(view) >= _AS_FULL * max(map(_fullness, views)))


def judge_repeats(views: list[Repeats], sensitivity: float) -> Event | Refusal | None:
    """The verdict on one period, from the first full one of the `views`. None if nothing sweeps."""
    widest = max(views, key=_coverage)
    views = list(filter(_is_a_sweep, views))
    if not views or widest.shape.hertz.max() < LOWEST_TOP_HZ:  # the others then show a voice's overtones
        return None
    views = [view for view in views if not _jumps(view)] or views
    if not _is_steady(fullest := max(views, key=_fullness)):
        views = [fullest]
    elif _warbles(views[-1]):  # shorter frames would blur its range
        views = views[-1:]
    views = [view for view in views if not _objection(view, sensitivity)] or views
    views = [view for view in views if not any(_is_above(view, other) for other in views)]
    best = _first_full(views)
    shape = best.shape
    ping = (
        (shape.directness > ONE_WAY and shape.end < _PING_DUTY * best.period)
        or shape.hertz.max() > _PING_HZ
        or shape.end < best.period / 3
        or best.has_long_period
    )
    kind = "ping" if ping and not (_is_whoop(best) or _may_be_a_wail(best)) else "siren"
    event, reason = Event(kind, _tracks(best), best.period, tuple(best.starts)), _objection(best, sensitivity)
    if _is_stepped(shape):
        reason = "it repeats, but moves in steps, like a tune"
    return refused(event, reason) if reason else event


def judge_wail(views: list[Repeats], sensitivity: float) -> Event | None:
    """A wail that keeps its period, for when the tracer is unsure of it: it is too high, or too narrow."""
    for view in filter(_may_be_a_wail, views):
        is_large = view.shape.area * sensitivity**2 > _SOUNDER_AREA and view.in_a_row >= _FEWEST
        is_regular = _is_steady(view) and view.regularity > _MECHANICAL
        is_plain = _is_clear(view) and view.strength * view.evenness > _PLAIN_WAIL
        if is_large and is_regular and is_plain and _is_breathless(view) and not _is_narrow(view):
            return Event("siren", _tracks(view), view.period, tuple(view.starts), is_rough=True)
    return None


def _is_an_exact_ping(repeats: Repeats, sensitivity: float) -> bool:
    """A sampled drum, note or syllable recurs as exactly as a ping, but is smaller or less clear."""
    shape = repeats.shape
    return bool(
        _is_clear(repeats)
        and repeats.strength > _EXACT_STRENGTH
        and (repeats.as_click < _PLOSIVE_CLICK or shape.end > _PLOSIVE_S)
        and shape.hertz.max() > LOWEST_TOP_HZ
        and shape.width > _SEMITONE
        and shape.area * sensitivity**2 > _EXACT_AREA
    )


def judge_exact_repeats(views: list[Repeats], sensitivity: float) -> Event | None:
    """The pings of some `views`, if they sweep. Their waveform recurs, so they need not keep time."""
    if not (views := [view for view in views if _is_an_exact_ping(view, sensitivity)]):
        return None
    best = _first_full(views)
    return Event("ping", tuple(map(best.shape.moved, best.starts)), best.period, tuple(best.starts))
