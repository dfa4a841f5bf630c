"""Sirens with two rotors."""

import numpy as np
import pytest

from frtaudio.chirps.find.chords import second_tone
from frtaudio.chirps.find.glides import find_glides
from frtaudio.chirps.track import Event, Track
from tests.chirps.rooms import HORN, channels, in_room, line, played
from tests.chirps.scenes import RATE, babble, removal

SECONDS = np.linspace(0.2, 7.8, 200)
ROTOR = Track(SECONDS, 700 * (1 - 0.7 * np.exp(-SECONDS.clip(0, 5))) / (1 + (SECONDS - 5).clip(0) / 4))


def beside_the_rotor(rng, sound):
    ridges = find_glides(channels(babble(rng, 8) + sound), RATE).ridges
    return second_tone(Event("siren", (ROTOR,)), ridges, 1)


@pytest.mark.parametrize("ratio", [2 / 3, 5 / 6, 9 / 8, 4 / 3])
def test_a_faint_second_tone_is_found_at_its_ratio(rng, ratio):
    tone = beside_the_rotor(rng, 0.2 * in_room(rng, played(8, ROTOR.moved(times=ratio), harmonics=HORN)))
    assert tone.middle.hertz == pytest.approx(ratio * ROTOR.hertz, rel=0.01)


def test_what_the_first_tone_has_left_is_no_second(rng):
    assert beside_the_rotor(rng, in_room(rng, played(8, ROTOR, harmonics=HORN))) is None


def test_a_note_beside_the_held_top_is_no_second_tone(rng):
    assert beside_the_rotor(rng, played(8, line(0, 580, 8, 580), harmonics=HORN)) is None


def test_both_rotors_go_though_one_is_too_faint_to_trace(rng):
    first, second = (played(8, ROTOR.moved(times=each), harmonics=HORN) for each in (1, 3 / 4))
    _, found = removal(2 * babble(rng, 8), in_room(rng, first + 0.3 * second, wet=2))
    tops = sorted(max(hertz for _, hertz in each.track) for each in found)
    assert tops == pytest.approx([525, 700], rel=0.03)
