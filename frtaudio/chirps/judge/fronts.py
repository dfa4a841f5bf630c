"""Judge the front of a smeared band. Only a machine sweeps two octaves by a law, and leaves no gaps.

The limits describe voices and instruments, not noise, so they are measured and not derived.
"""

from collections.abc import Sequence

from frtaudio.chirps.find.fronts import Front
from frtaudio.chirps.find.legs import Leg
from frtaudio.chirps.judge.glides import is_slide
from frtaudio.chirps.judge.leftovers import parent_of
from frtaudio.chirps.track import Event

_LEAST_AREA = 3000.0  # a syllable's onset has up to 1200
_WIDTH = 4.0  # a siren's overtones reach 3
_RISEN = 0.8  # of the track: a singer's phrase has up to 0.7
_RIPPLE = 0.45  # nats: a run of notes has more


def _slides(sweep: Event, legs: Sequence[Leg]) -> bool:
    return any(parent_of(sweep, [Event("glide", (leg.track,))]) == 0 and is_slide(leg) for leg in legs)


def judge_fronts(fronts: list[Front], sensitivity: float, legs: Sequence[Leg] = ()) -> list[Event]:
    """The fronts that are sweeps, unless one of some `legs` shows an instrument's slide there."""
    sweeps = [
        Event("sweep", (track,), is_rough=True)
        for track, risen, ripple in fronts
        if track.area * sensitivity**2 > _LEAST_AREA
        and track.width > _WIDTH
        and risen > _RISEN
        and ripple < _RIPPLE
    ]
    return [sweep for sweep in sweeps if not _slides(sweep, legs)]
