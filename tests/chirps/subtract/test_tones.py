import pytest

from frtaudio.chirps.subtract.tones import Tones
from frtaudio.chirps.track import Event
from tests.chirps.rooms import channels, in_room, played, train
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
