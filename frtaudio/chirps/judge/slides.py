"""Tell a slide from note to note from a siren's rise or fall. The network may be as sure of either."""

import numpy as np

from frtaudio.chirps.curves import local_mean
from frtaudio.chirps.find.glides import HOP_S
from frtaudio.chirps.find.legs import Leg
from frtaudio.chirps.judge.glides import NOTE_S, is_slide
from frtaudio.chirps.track import WAVER, Track

_IN_TUNE = 0.01  # of its pitch, by which a note may drift
_VIBRATO = 4  # frames to each side, which even it out
_MOST = 0.6  # of a course's octaves. A rotor may pass a note on its way to the top


def _rests_at_its_ends(course: Track) -> bool:
    """A siren may hold its top, but not its lowest pitch too."""
    pitch = local_mean(np.log(course.every(HOP_S).hertz), _VIBRATO)[_VIBRATO:-_VIBRATO]
    count = round(NOTE_S / HOP_S)
    return len(pitch) > 2 * count and bool(max(np.ptp(pitch[:count]), np.ptp(pitch[-count:])) < _IN_TUNE)


def only_slides(course: Track, legs: list[Leg]) -> bool:
    """Whether a course, or one of the `legs` along most of it, rises or falls between two held notes."""
    wide = (leg for leg in legs if leg.track.width > course.width**_MOST)
    return len(course.legs(WAVER)) == 1 and (_rests_at_its_ends(course) or any(map(is_slide, wide)))
