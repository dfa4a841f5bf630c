"""Judge slow glides. Machines glide far and smoothly for seconds; voices, animals and instruments do not.

The limits describe voices and instruments, not noise, so they are measured and not derived.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from frtaudio.chirps.find.corridor import held_on
from frtaudio.chirps.find.evidence import Evidence
from frtaudio.chirps.find.laws import longest_in, straying
from frtaudio.chirps.find.legs import Leg
from frtaudio.chirps.track import SWEEP_WIDTH, WAVER, Event, Refusal, Track, joined

_LEAST_AREA = 320.0  # a slow slide of a voice or a string has up to 200
_OCTAVE_S = 1.25  # the least time for an octave: a baby or a singer takes up to 1 s
LOWEST_TOP_HZ = 400.0  # engines and speech stay below
_SPEECH_HZ = 250.0  # below this, a path can always find one more syllable to hop to
_PRESENT = 0.6  # the presence that is worth a look
_NEAR = 0.15  # of the least size: what counts towards a run of legs. Twice that is worth a mention
_TOGETHER = 1.6  # the size that smaller legs must reach in an unbroken run
_GLISSANDO_AREA, _GLISSANDO_WIDTH = 10_000.0, 6.0  # enough even between two held notes
_CUT_S = 1.0  # a track that comes this near to the audio's end may go on beyond it
NOTE_S = 0.4  # the least that an instrument holds a note
_SWEEP_HZ, _SWEEP_STRAYS = 3000.0, 0.02  # no siren is so high in one lawful leg

_SMALL = "it glides no further or longer than a voice can"
_GAPS = "it has gaps or steps, like a path from one syllable or note to the next"
A_SLIDE = "it slides from one held note to another, as an instrument does"


def size(track: Track) -> float:
    """How large one rise or fall is, where 1 is just too large for a voice."""
    above = track.hertz > _SPEECH_HZ
    if above.sum() < 2:
        return 0.0
    track = Track(track.seconds[above], track.hertz[above])
    slowness = np.log2(track.width) * ((track.end - track.start) / _OCTAVE_S) ** 2
    return float(min(track.area / _LEAST_AREA, slowness, (track.hertz.max() / LOWEST_TOP_HZ) ** 4))


def joint_size(sizes: list[float]) -> float:
    """The size of a run of legs: that of the largest, or what they have together."""
    return max([0, *sizes, sum(each for each in sizes if each > _NEAR) / _TOGETHER])


def is_wide_or_high(track: Track) -> bool:
    """Whether a rise or fall is too much so for a siren's."""
    return bool(track.width > SWEEP_WIDTH or track.hertz.max() > _SWEEP_HZ)


def _is_lawful(track: Track) -> bool:
    """Whether a track keeps to a linear, exponential or hyperbolic law."""
    return straying(track) < _SWEEP_STRAYS * max(np.log(track.width), 1)


def _is_playable(track: Track) -> bool:
    return track.area <= _GLISSANDO_AREA and track.width <= _GLISSANDO_WIDTH


def _as_sweep(leg: Leg) -> Track | None:
    """The whole sweep of which a leg is a part, if any. Another sound may have drawn the path away."""
    if not _is_lawful(leg.track):
        return None
    if is_wide_or_high(leg.track):
        return leg.track
    whole = longest_in(leg.power, leg.track)
    return whole if whole.hertz.max() > _SWEEP_HZ else None  # chance may widen it, but hardly that far


def as_a_rising_sweep(siren: Event, carried_on: Callable[[Track], Track]) -> Event:
    """A siren, or the sweep that it proves to be if it rises by a law, which is `carried_on` far.

    A fall stays a siren, since a rotor may run down as lawfully and as far.
    """
    rise = joined(siren.tracks)
    if not (rise.hertz[0] < rise.hertz[-1] and _is_lawful(rise)):
        return siren
    whole = carried_on(rise)
    return Event("sweep", (whole,)) if whole.width > SWEEP_WIDTH else siren


def as_the_start_of_a_sweep(siren: Event, power: Evidence) -> Event:
    """A siren, or the sweep that it proves to be if it is one lawful rise that the audio's end cuts short.

    Such a sweep has not yet risen above a siren's range, but began far below it.
    """
    rise = joined(siren.tracks)
    is_cut = rise.end > power.seconds - _CUT_S and len(rise.legs(WAVER)) == 1
    return as_a_rising_sweep(siren, partial(longest_in, power)) if is_cut else siren


def is_slide(leg: Leg) -> bool:
    """Whether a leg glides from a held note to another. Notes may also draw a path off a longer sweep."""
    ends = (-1, 0), (1, leg.ridges.seconds)
    return (
        _is_playable(leg.track)
        and all(held_on(leg.ridges, leg.track, way, limit, NOTE_S) for way, limit in ends)
        and (not _is_lawful(leg.track) or _is_playable(longest_in(leg.power, leg.track)))
    )


def judge_sweeps(legs: list[Leg], sensitivity: float) -> list[Event | Refusal]:
    """The legs that are sweeps, the largest first, and the near misses."""
    verdicts: list[Event | Refusal] = []
    for leg in sorted(legs, key=lambda leg: -size(leg.track)):
        raised = size(leg.track) * sensitivity**2
        if raised < 2 * _NEAR or leg.presence < _PRESENT:
            continue
        if raised * leg.sureness < 1:
            verdicts.append(Refusal(leg.track, _GAPS if raised >= 1 else _SMALL))
        elif is_slide(leg):
            verdicts.append(Refusal(leg.track, A_SLIDE))
        elif sweep := _as_sweep(leg):
            verdicts.append(Event("sweep", (sweep,)))
    return verdicts
