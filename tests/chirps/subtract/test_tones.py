import numpy as np
import pytest

from frtaudio.chirps.subtract.tones import Tones
from frtaudio.chirps.track import Event, Track
from tests.chirps.rooms import HORN, channels, in_room, played, train, wail
from tests.chirps.scenes import RATE


def tones_in(sound, spared):
    audio = channels(sound / abs(sound).max())
    tones = Tones(audio, RATE, 1, lambda event: True)
    tones.search((0, len(sound)), [], spared)
    return tones.finish(0 * audio)


@pytest.mark.parametrize(("wet", "fewest", "most"), [(0, 20, 20), (0.15, 1, 6)])
def test_a_spared_train_is_fitted_ping_by_ping_only_if_its_clearest_pings_are_dry(rng, wet, fewest, most):
    pings = Event("ping", train(20, 0.25), 0.25)
    sound = in_room(rng, played(5.5, *pings.tracks), 0.2, wet) + 1e-3 * rng.normal(size=int(5.5 * RATE))
    assert len(tones_in(sound, [])) >= 15
    assert fewest <= len(tones_in(sound, [pings])) <= most


@pytest.mark.parametrize(("echoing", "wet"), [(1, False), (8, True)])
def test_one_ping_among_dry_repeats_has_no_echoes_whatever_sounds_behind_it(rng, echoing, wet):
    pings = train(8, 0.5)
    sound = played(5, *pings) + 0.001 * rng.normal(size=5 * RATE)
    direct = played(5, *pings[:echoing])
    tones = Tones(channels(sound + in_room(rng, direct, 0.1, wet=0.1) - direct), RATE, 1, lambda event: True)
    tones.search((0, 5 * RATE), [], [])
    assert sorted(has_echoes for *_, has_echoes in tones.finish(channels(0 * sound))) == [wet] * 8


@pytest.mark.parametrize(("wet", "has_echoes"), [(5e-4, False), (0.1, True)])
def test_a_loud_sound_during_half_of_a_siren_does_not_count_as_its_faint_echoes(rng, wet, has_echoes):
    siren = in_room(rng, played(10, wail(0.5, 9.5), harmonics=HORN), 0.3, wet)
    noise = 0.3 * rng.normal(size=len(siren)) * (np.arange(len(siren)) < 6 * RATE)
    assert {is_wet for *_, is_wet in tones_in(siren + noise, [])} == {has_echoes}


@pytest.mark.parametrize(("harmonics", "count"), [(HORN, 2), ((0.6, 0.8, 0.5), 1)], ids=["siren", "voice"])
def test_a_brief_glide_after_a_sirens_turn_goes_only_if_it_has_the_same_harmonics(rng, harmonics, count):
    course = Track(np.array([0.5, 3, 3.4]), np.array([600.0, 1400, 1300]))
    leg, rest = course.between(0, 3), course.between(3, 4)
    sound = played(4, leg, harmonics=HORN) + played(4, rest, harmonics=harmonics)
    tones = Tones(channels(sound + 0.01 * rng.normal(size=len(sound))) / 2, RATE, 1, lambda event: True)
    tones.follow(Event("siren", (leg,)))
    tones.follow(whole := Event("siren", (leg, rest)))
    tones.carry_on(whole)
    assert len(tones.finish(channels(0 * sound))) == count
