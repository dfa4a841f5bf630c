"""Judge what the network hears as a siren, by two proofs that add up.

The network may be sure of it for long enough while it sweeps far. Or the spectrogram may show legs along it
that are too large for a voice. The first finds what echoes have smeared, and the second what is slow.
"""

from collections.abc import Callable

import numpy as np

from frtaudio.arrays import Real
from frtaudio.chirps.curves import likeliest_run, local_mean
from frtaudio.chirps.find.glides import HOP_S, Glides
from frtaudio.chirps.find.legs import Leg
from frtaudio.chirps.find.rotors import with_run_down
from frtaudio.chirps.find.sirens import Course, in_bursts
from frtaudio.chirps.judge.cycles import in_cycles, with_holds
from frtaudio.chirps.judge.glides import as_the_start_of_a_sweep, joint_size, size
from frtaudio.chirps.judge.leftovers import parent_of
from frtaudio.chirps.judge.slides import as_a_slide
from frtaudio.chirps.track import WAVER, Event, Refusal, Track, joined

_SILENT, _DOUBTFUL, _SURE = 1.0, 2.0, 6.5  # log odds: the least that count, those worth nothing, and the most
_UNLIKE = -1.0  # log odds under which the network takes a sound for another
_VOICE, _MACHINE = -6.0, -2.0  # log odds at which legs must be twice as large, and as large as usual
_RESTING = 1.5  # log odds that a held note costs
_PROOF = 2.6  # seconds times log odds: a theremin reaches half of it, and a crowd's whoops up to 2.4
_WIDE, _EVEN = 0.4, 0.85  # a siren's leg: its logarithmic range, and its area over that of a straight one
_TOP_S, _LEVEL = 2.2, 0.96  # the least that a top which counts is held, and the share to which it may sag
_WOUND, _HOLDING = 1.15, 1.0  # its least ratio to the lowest pitch, and the log odds that it costs
_CYCLES_AREA = 640.0  # of legs that come again: a baby's cries or a guitar's slides have up to 430
_BRIEFEST_S, _SAME = 0.5, 0.15  # of a cycle, and the share of its swing by which the next may differ
_TURNS_PER_S, _FEWEST_TURNS = 5.0, 10  # of a yelp, and those that tell its rhythm
_RHYTHM = 0.3  # the least autocorrelation of its pitch
_RANDOM = 1.0  # log odds that each frame of a babbling track costs
_PROVED, _PLAIN = 1.0, 3.0  # log odds: that a frame gains by a proof, and with which even a held note goes
_VOUCHES = 0.15  # the size of a leg
_STEP = 0.03  # of the pitch, in a frame
_SLACK = 50  # frames: the network doubts a course's ends, so no less is cut off
_WORTH_A_LOOK = 40.0  # the area of a leg
_NEAR = 0.3  # of a proof: what is worth a mention

_UNSURE = "it sounds like a siren, but too briefly or too faintly to be sure"
_A_VOICE = "it glides far, but sounds like a voice or an instrument"


def _held_top(whole: Track) -> float:
    """The pitch just above which a siren stays for long, after or before a glide, or infinity."""
    hertz = whole.every(HOP_S).hertz
    top_hz = _LEVEL * float(np.quantile(hertz, 0.7))
    first, last = likeliest_run(np.where((top_hz < hertz) & (hertz < top_hz / _LEVEL**2), 1, -4))
    is_long = last - first > max(_TOP_S / HOP_S, len(hertz) / 4)
    return top_hz if is_long and _WOUND * hertz.min() < top_hz else np.inf


def _sweeping(leg: Track, top_hz: float) -> float:
    """1 for a rise or fall that goes far without a rest, and less for a note or the steps of a tune."""
    climbs = np.diff(np.log(leg.hertz[leg.hertz < top_hz]))
    if not len(climbs):
        return 0.0
    span = abs(climbs.sum()) + 1e-9
    evenness = np.sqrt(np.maximum(climbs * np.sign(climbs.sum()), 0)).mean() ** 2 * len(climbs) / span
    return min(span / _WIDE, 1) * min(evenness / _EVEN, 1) ** 3


def _gains(course: Course, top_hz: float) -> Real:
    """What each frame speaks for a siren, or against. A held top is no rest, but needs more sureness."""
    legs, odds = course.track.legs(WAVER), np.clip(course.odds[1:], _SILENT, _SURE) - _DOUBTFUL
    sweeping = np.repeat([_sweeping(leg, top_hz) for leg in legs], [len(leg.hertz) - 1 for leg in legs])
    gains = odds * np.where(odds > 0, sweeping, 1) - _RESTING * (1 - sweeping)
    return np.where(course.track.hertz[1:] < top_hz, gains, odds - _HOLDING)


def _worth(course: Course, legs: list[Leg]) -> Real:
    """What speaks for taking each frame, once the siren is proved. A large leg does, whatever the odds."""
    seconds, worth = course.track.seconds[1:], _gains(course, np.inf) + _PROVED
    is_brief = len(seconds) <= _SLACK
    plain, large = (_SILENT, 0) if is_brief else (_PLAIN, _VOUCHES)  # it has no time to sweep far
    if is_brief and course.odds.mean() < _UNLIKE:  # a bark or a cry, unless it is cut short
        legs = [leg for leg in legs if leg.is_cut]
    vouched = course.odds[1:] > plain
    for leg in legs:
        if leg.sureness > 0.5 and size(leg.track) > large:
            vouched |= (leg.track.start < seconds) & (seconds < leg.track.end)
    return np.append(0, np.where(vouched, np.maximum(worth, _PROVED), worth))


def _along(burst: list[Course], legs: list[Leg]) -> list[Leg]:
    """Those of the larger legs that run along a burst, or along its overtones."""
    traced = Event("siren", tuple(course.track for course in burst))
    large = (leg for leg in legs if leg.track.area > _WORTH_A_LOOK)
    return [leg for leg in large if parent_of(Event("glide", (leg.track,)), [traced]) == 0]


def _trimmed(burst: list[Course], legs: list[Leg]) -> list[Course]:
    """A burst without the other sounds, such as a crowd's whoops, to which its path steps at either end."""
    first, last = likeliest_run(np.concatenate([_worth(course, legs) for course in burst]))
    kept = []
    for (seconds, hertz), odds in burst:
        if first < len(odds) - 1 and last > 1:
            steps = np.flatnonzero(abs(np.diff(np.log(hertz))) > _STEP)
            start = steps[(steps > _SLACK) & (steps <= first)].max(initial=0)
            end = steps[(steps >= last - 1) & (steps < len(odds) - _SLACK)].min(initial=len(odds))
            part = slice(start, end + 1)
            kept.append(Course(Track(seconds[part], hertz[part]), odds[part]))
        first, last = first - len(odds), last - len(odds)
    return [course for course in kept if len(course.odds) > 1] or burst


def _comes_again(track: Track) -> bool:
    """Whether a track goes up and down, and then the very same way again."""
    pitch = np.log(track.every(HOP_S).hertz)
    for lag in range(round(_BRIEFEST_S / HOP_S), 2 * len(pitch) // 3):
        early, late = pitch[:-lag], pitch[lag:]
        if np.ptp(early) > _WIDE / 1.5 and np.mean(abs(late - early) < _SAME * early.std()) > 0.75:
            return True
    return False


def _seen(legs: list[Leg], track: Track, doubt: float = 1) -> float:
    """The proof of the legs along a track. Small ones add up further, beyond `doubt`, if it repeats."""
    seen = joint_size([size(leg.track) * leg.sureness for leg in legs]) / doubt
    again = sum(leg.track.area * leg.sureness for leg in legs) / _CYCLES_AREA
    return again if seen < 1 <= again and _comes_again(track) else seen


def _babbles(track: Track) -> bool:
    """Whether a track turns as often as a yelp's, but at random, as one through a brook's bubbles does."""
    if len(track.legs(WAVER)) < max(_TURNS_PER_S * (track.end - track.start), _FEWEST_TURNS):
        return False
    pitch, reach = np.log(track.every(HOP_S).hertz), round(_BRIEFEST_S / HOP_S)
    swing = pitch - local_mean(pitch, reach)
    alike = np.array([swing[lag:] @ swing[:-lag] for lag in range(1, 4 * reach)]) / (swing @ swing)
    return bool(alike[np.argmax(alike < 0) :].max() < _RHYTHM)


def _heard(gains: Real) -> float:
    """The network's proof, from its surest stretch."""
    return float(gains[slice(*likeliest_run(gains))].sum()) * HOP_S / _PROOF


def _doubt(burst: list[Course]) -> float:
    """How many times larger the legs must be, if the network hears another sound. A shout may glide far."""
    return float(
        np.interp(np.concatenate([course.odds for course in burst]).mean(), (_VOICE, _MACHINE), (2, 1))
    )


def judge_sirens(
    courses: list[Course],
    legs: list[Leg],
    glides: Glides,
    sensitivity: float,
    is_new: Callable[[Event], bool] = lambda event: True,
) -> list[Event | Refusal]:
    """The sirens along the network's `courses`, and the near misses."""
    verdicts: list[Event | Refusal] = []
    for burst in in_bursts(courses):
        along = _along(burst, legs)
        burst = _trimmed(burst, along)
        along = _along(burst, along)  # what was cut off proves nothing of the rest
        whole = joined(course.track for course in burst)
        tracks = [course.track for course in burst]
        is_own = is_new(Event("siren", tuple(tracks)))
        if is_own:  # a note beside what a siren has left is some music's
            tracks = with_holds(tracks, glides)
        top_hz = _held_top(joined(tracks))
        gains = np.concatenate([_gains(course, top_hz) for course in burst])
        heard = _heard(gains - _RANDOM * _babbles(whole) / sensitivity**2)
        is_proved = np.hypot(heard, _seen(along, whole, _doubt(burst))) * sensitivity**2 >= 1
        if is_proved and (slide := as_a_slide(whole, along, glides.ridges, sensitivity)):
            verdicts.append(slide)
        elif is_proved:
            if is_own:
                tracks[-1] = with_run_down(tracks[-1], glides)
            verdicts.append(as_the_start_of_a_sweep(in_cycles(tracks), glides.power))
        elif _heard(gains) * sensitivity**2 > _NEAR:
            verdicts.append(Refusal(whole, _UNSURE))
        elif _seen(along, whole) * sensitivity**2 >= 1:
            verdicts.append(Refusal(whole, _A_VOICE))
    return verdicts
