"""Find a siren's second tone. Two rotors on one shaft keep the ratio of their numbers of ports."""

import numpy as np

from frtaudio.chirps.find.evidence import Evidence
from frtaudio.chirps.track import Event, joined

_RATIOS = np.exp(np.arange(-0.65, 0.65, 0.004))  # to just within an octave
_HARMONICS = np.arange(1, 7)[:, None] * _RATIOS
_IS_SHARED = abs(_HARMONICS / np.rint(_HARMONICS) - 1) < 0.035  # with the first tone, and what that has left
_POINTS = 200
_CLEAR = 6.0  # evidence, times the root of the steps. Speech and music hardly ever give more
_MOST_STEPS = 64  # more would let the hump of a voice or an instrument add up


def second_tone(siren: Event, ridges: Evidence, sensitivity: float) -> Event | None:
    """The tone that glides in step with a `siren` that is gone, if two of its harmonics are clear.

    Any note keeps step with a held top, so each moment counts only by the steps that it makes in pitch.
    """
    track = joined(siren.tracks)
    steps = np.append(0, np.sqrt(abs(np.diff(track.hertz)) * np.diff(track.seconds)).cumsum())
    seconds = np.interp(np.linspace(0, steps[-1], _POINTS), steps, track.seconds)
    heard = np.where(_IS_SHARED, 0, ridges.at(seconds, _HARMONICS[..., None] * track.at(seconds)).mean(2))
    best = int(np.argmax(ridges.comb @ heard[: len(ridges.comb)]))
    clearness = np.sort(heard[:, best])[-2] * np.sqrt(min(steps[-1], _MOST_STEPS))
    return siren.times(_RATIOS[best]) if clearness * sensitivity > _CLEAR else None
