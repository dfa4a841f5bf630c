import numpy as np
import pytest

from frtaudio.chirps.judge.runs import is_a_run
from frtaudio.chirps.track import Track
from tests.chirps.rooms import HORN, channels, in_room, line, played
from tests.chirps.scenes import RATE

SECONDS = np.linspace(1, 2.8, 37)
SEMITONES = 311 * 2 ** (np.arange(37) / 12)  # in no usual tuning


def judged(rng, sound, hertz):
    audio = channels(in_room(rng, sound) + 0.01 * rng.normal(size=len(sound)))
    return is_a_run(Track(SECONDS, hertz), audio, RATE, 1)


@pytest.mark.parametrize("hertz", [SEMITONES, SEMITONES[::-1]], ids=["rising", "falling"])
def test_a_chromatic_run_is_one_and_a_sweep_along_it_is_none(rng, hertz):
    notes = (line(at, hz, at + 0.07, hz) for at, hz in zip(SECONDS, hertz, strict=True))
    assert judged(rng, played(4, *notes, harmonics=HORN), hertz)
    assert not judged(rng, played(4, Track(SECONDS, hertz), harmonics=HORN), hertz)


def test_a_sweep_through_a_louder_cluster_of_held_notes_is_no_run(rng):
    cluster = played(4, *(line(0, hz, 4, hz) for hz in SEMITONES))
    assert not judged(rng, cluster + played(4, Track(SECONDS, SEMITONES)), SEMITONES)
