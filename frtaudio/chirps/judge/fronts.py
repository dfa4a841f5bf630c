"""Judge the front of a smeared band. Only a machine sweeps two octaves by a law, and leaves no gaps.

The limits describe voices and instruments, not noise, so they are measured and not derived.
"""

from frtaudio.chirps.find.fronts import Front
from frtaudio.chirps.find.legs import Leg
from frtaudio.chirps.judge.glides import is_slide
from frtaudio.chirps.judge.leftovers import parent_of
from frtaudio.chirps.track import Event

_LEAST_AREA = 3000.0  # a syllable's onset has up to 1200
_WIDTH = 4.0  # a siren's overtones reach 3
_RISEN = 0.8  # of the track: a singer's phrase has up to 0.7
_RIPPLE = 0.45  # nats: a run of notes has more


def judge_fronts(fronts: list[Front], sensitivity: float) -> list[Event]:
    """The fronts that are sweeps."""
    return [
        Event("sweep", (front.track,), is_rough=True)
        for front in fronts
        if front.track.area * sensitivity**2 > _LEAST_AREA
        and front.track.width > _WIDTH
        and front.risen > _RISEN
        and front.ripple < _RIPPLE
    ]


def is_on_a_slide(sweep: Event, legs: list[Leg]) -> bool:
    """Whether a sweep that was found by its front is one of some `legs` that an instrument plays."""
    return any(parent_of(sweep, [Event("glide", (leg.track,))]) == 0 and is_slide(leg) for leg in legs)
