"""A few cycles of a sawtooth alarm, and the overtones of one sweep that look like them."""

import numpy as np
import pytest

from frtaudio.chirps.find.folds import repeat_evidence
from frtaudio.chirps.judge.overtones import is_one_sweep
from frtaudio.chirps.spectrogram import Frames
from frtaudio.chirps.track import Event, Track
from tests.chirps.rooms import channels, in_room, played
from tests.chirps.scenes import RATE

RICH = 1 / np.arange(1, 9)


def cycles(count, period, low_hz, high_hz):
    seconds, hertz = np.linspace(0, period, 33), np.geomspace(low_hz, high_hz, 33)
    return tuple(Track(2 + period * index + seconds, hertz) for index in range(count))


def passes_for_a_sweep(rng, tracks, sound):
    heard = channels(in_room(rng, sound) + 0.01 * rng.normal(size=len(sound)))
    event = Event("siren", tracks, tracks[1].start - tracks[0].start, tuple(each.start for each in tracks))
    return is_one_sweep(event, repeat_evidence(heard, Frames.every(0.0106, RATE)))


def test_harmonics_an_octave_apart_are_one_sweep(rng):
    """The eighth, fourth, second and first rise from 800 to 1600 Hz, each a second after the last."""
    sweep = Track(np.linspace(1, 8, 200), np.geomspace(50, 6400, 200))
    assert passes_for_a_sweep(rng, cycles(4, 1, 800, 1600), played(9, sweep, harmonics=RICH))


@pytest.mark.parametrize("count", [4, 8])
@pytest.mark.parametrize(
    ("period", "ends_hz"), [(0.25, (820, 1450)), (0.8, (800, 970)), (0.4, (1200, 500)), (0.3, (700, 1050))]
)
def test_an_alarm_that_jumps_back_is_none(rng, count, period, ends_hz):
    alarm = cycles(count, period, *ends_hz)
    assert not passes_for_a_sweep(rng, alarm, played(9, *alarm, harmonics=RICH))
