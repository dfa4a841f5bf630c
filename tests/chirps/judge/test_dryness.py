import numpy as np
import pytest

from frtaudio.chirps import excerpt
from frtaudio.chirps.judge.dryness import dry_part, may_be_dry
from frtaudio.chirps.track import Event, Track, joined
from frtaudio.stages.remove_chirps import remove_chirps
from tests.chirps.rooms import HORN, channels, in_room, line, played, wail
from tests.chirps.scenes import RATE, babble, removal

ZIGZAG = Track(np.array([1, 1.8, 4.2, 6.6, 7.5]), np.array([1150.0, 1400, 650, 1400, 1120])).every(0.01)


@pytest.mark.parametrize("wet", [0, 0.7])
def test_echoes_make_a_siren_flutter_and_voices_do_not(rng, wet):
    sound = in_room(rng, played(8, ZIGZAG, harmonics=HORN), 0.5, wet)
    audio, siren = channels(sound / sound.std() + babble(rng, 8) / 2), Event("siren", (ZIGZAG,))
    assert may_be_dry(siren, audio, RATE) == (dry_part(siren, audio, RATE) is not None) == (wet == 0)


def test_a_sweep_whose_track_runs_on_into_noise_is_no_dry_siren(rng):
    sweep = line(1, 500, 3, 1500)
    audio = channels(played(6, sweep) + 0.1 * rng.normal(size=6 * RATE))
    siren = Event("siren", (joined([sweep, line(3, 1500, 4, 1000)]),))
    assert may_be_dry(siren, audio, RATE)
    assert dry_part(siren, audio, RATE) is None


@pytest.mark.parametrize("harmonics", [HORN, (1, 0, 0.33)])
def test_a_dry_siren_that_turns_sharply_goes_whole_as_one_row(rng, harmonics):
    siren = played(8, ZIGZAG, harmonics=harmonics)
    score, (found,) = removal(0.03 * rng.normal(size=len(siren)), siren)
    assert (found.kind, found.start_s, found.end_s) == ("siren", *map(pytest.approx, (1, 7.5), (0.1, 0.02)))
    assert score > 35


def test_limits_hold_for_a_whole_dry_siren_and_not_for_its_legs(rng):
    audio = played(8, ZIGZAG, harmonics=HORN) + 0.03 * rng.normal(size=8 * RATE)
    assert np.array_equal(remove_chirps(audio, RATE, duration=(4, 9)), remove_chirps(audio, RATE))
    assert np.array_equal(remove_chirps(audio, RATE, duration=(0, 3)), audio)


def test_a_note_stays_if_a_track_strays_onto_it_while_the_dry_siren_goes_on(rng, monkeypatch):
    siren, note = wail(1, 9), line(4.4, 620, 9, 620)
    stray = Event("siren", (joined([siren.between(1, 4.3), note]),))
    monkeypatch.setattr(excerpt, "FINDERS", [lambda search: [stray] if search.is_new(stray) else []])
    host = 0.5 * played(10, note) + 0.01 * rng.normal(size=10 * RATE)
    assert removal(host, played(10, siren, harmonics=HORN))[0] > 30
