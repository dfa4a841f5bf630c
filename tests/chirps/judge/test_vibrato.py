import numpy as np
import pytest

from frtaudio.chirps.judge.vibrato import is_vibrato
from frtaudio.chirps.track import Event
from frtaudio.stages.remove_chirps import remove_chirps
from tests.chirps.rooms import channels, line, played
from tests.chirps.scenes import RATE, tone

PINGS = tuple(line(start, 6000, start + 0.15, 6600) for start in (0.5, 1.5, 2.5, 3.5))
BACK = tuple(line(each.end, 6600, each.end + 0.15, 6000) for each in PINGS)


@pytest.mark.parametrize(
    ("numbers", "tracks", "is_a_note"),
    [
        ([14], PINGS + BACK, False),
        ([11, 14], PINGS + BACK, False),
        (range(1, 16), PINGS, False),
        (range(1, 16), PINGS + BACK, True),
    ],
    ids=["alone", "with a second band", "a bright beep", "a note"],
)
@pytest.mark.parametrize("late_s", [0, 0.02])
def test_pings_are_a_vibrato_if_a_comb_glides_with_them_and_back(rng, numbers, tracks, is_a_note, late_s):
    sound = played(4, *(each.moved(late_s, number / 14) for each in tracks for number in numbers))
    audio = channels(sound + 0.1 * rng.normal(size=len(sound)))
    assert is_vibrato(Event("ping", PINGS), audio, RATE) == is_a_note


@pytest.mark.parametrize(("hertz", "per_second"), [(900, 4), (900, 5.5), (1250, 4), (480, 4.4)])
def test_a_bright_sampled_note_with_vibrato_comes_back_bit_for_bit(rng, hertz, per_second):
    rate = 44_100
    pitch = hertz * (1 + 0.045 * np.sin(2 * np.pi * per_second * np.arange(int(0.8 * rate)) / rate))
    notes = sum(tone(9, at, pitch, 1 / np.arange(1, 18_000 // hertz), rate) for at in (0.7, 3.1, 4.4, 7.6))
    audio = notes + 1e-3 * rng.normal(size=len(notes))
    assert np.array_equal(remove_chirps(audio, rate), audio)
