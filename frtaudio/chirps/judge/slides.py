"""Tell a slide from note to note from a siren's rise or fall. The network may be as sure of either."""

import numpy as np

from frtaudio.chirps.curves import local_mean
from frtaudio.chirps.find.evidence import Evidence
from frtaudio.chirps.find.glides import HOP_S
from frtaudio.chirps.find.legs import Leg
from frtaudio.chirps.judge.glides import A_SLIDE, NOTE_S, is_slide
from frtaudio.chirps.track import WAVER, Event, Refusal, Track

_IN_TUNE = 0.01  # of its pitch, by which a note may drift
_VIBRATO = 4  # frames to each side, which even it out
_HEARD = 1.0  # evidence along it. A course may begin in silence, and then holds its pitch too
_MOST = 0.6  # of a course's octaves. A rotor may pass a note on its way to the top


def _is_a_note(part: Track, ridges: Evidence, drift: float) -> bool:
    points = part.every(HOP_S)
    pitch = local_mean(np.log(points.hertz), _VIBRATO)[_VIBRATO:-_VIBRATO]
    return bool(np.ptp(pitch) < drift and ridges.along(points).mean() > _HEARD)


def _rests_at_its_ends(course: Track, ridges: Evidence, drift: float) -> bool:
    """A siren may hold its top, but not its lowest pitch too."""
    seconds = NOTE_S + 2 * _VIBRATO * HOP_S
    ends = (
        course.between(course.start, course.start + seconds),
        course.between(course.end - seconds, course.end),
    )
    return ends[0].end < ends[1].start and all(_is_a_note(each, ridges, drift) for each in ends)


def as_a_slide(course: Track, legs: list[Leg], ridges: Evidence, sensitivity: float) -> Refusal | None:
    """The refusal of a course that rises or falls between two held notes, or has such a leg along most of it.

    A leg's notes may be some music's, so tones may still take that.
    """
    if len(course.legs(WAVER)) > 1:
        return None
    if _rests_at_its_ends(course, ridges, _IN_TUNE / sensitivity**2):
        return Refusal(course, A_SLIDE, Event("glide", (course,)))
    wide = (leg for leg in legs if leg.track.width > course.width**_MOST)
    return Refusal(course, A_SLIDE) if any(map(is_slide, wide)) else None
