import numpy as np
import pytest

from frtaudio.chirps.subtract.strays import with_strays
from frtaudio.chirps.subtract.template import repeated
from frtaudio.chirps.track import Event
from tests.chirps.rooms import HORN, channels, in_room, line, played, train
from tests.chirps.scenes import RATE, babble

SECONDS, PERIOD = 6, 0.3
PINGS = train(12, PERIOD, start_s=1.2)
STARTS = np.array([ping.start for ping in PINGS])


def completed(rng, beats, other=0):
    """The train that was said to have these beats, with its strays, under speech and some `other` sound."""
    pings = in_room(rng, played(SECONDS, *PINGS), 0.2)
    audio = channels(pings + 2 * pings.std() * babble(rng, SECONDS) + other)
    event = Event("ping", tuple(PINGS[0].moved(beat - STARTS[0]) for beat in beats), PERIOD, tuple(beats))
    return with_strays(event, repeated(event, audio, RATE), audio, RATE)


@pytest.mark.parametrize(
    "beats", [STARTS[2:-3], STARTS + 0.035 * (np.arange(12) == 3)], ids=["too short", "one is off"]
)
def test_the_template_finds_each_ping_that_the_beats_missed(rng, beats):
    whole = completed(rng, beats)
    assert whole.beats == pytest.approx(STARTS, abs=0.001)
    assert [track.start for track in whole.tracks] == pytest.approx(STARTS, abs=0.001)


def test_a_whole_train_gains_no_ping_from_speech(rng):
    assert completed(rng, STARTS) is None


@pytest.mark.parametrize("gain", [0.2, 5], ids=["a late echo", "a far louder source"])
def test_the_same_sweep_at_another_level_is_no_stray(rng, gain):
    assert completed(rng, STARTS, gain * played(SECONDS, PINGS[-1].moved(PERIOD))) is None


def test_a_louder_glide_along_a_part_of_the_sweep_is_no_stray(rng):
    late = PINGS[-1].moved(PERIOD)
    assert completed(rng, STARTS, 3 * played(SECONDS, late.between(late.start + 0.045, late.end))) is None


def test_a_burst_of_noise_that_matches_by_chance_is_no_stray(rng):
    burst = 10 * rng.normal(size=SECONDS * RATE) * (np.arange(SECONDS * RATE) > (STARTS[-1] + 0.2) * RATE)
    assert completed(rng, STARTS, burst) is None


def test_a_yelps_template_finds_the_cycles_that_speech_has_drowned(rng):
    starts = 1 + 0.15 * np.arange(26)
    cycles = [line(at, 700, at + 0.15, 1200) for at in starts]
    yelp = in_room(rng, played(SECONDS, *cycles, harmonics=HORN), 0.3)
    audio, found = channels(yelp + yelp.std() * babble(rng, SECONDS)), np.r_[3:12, 17:22]
    event = Event("siren", tuple(cycles[index] for index in found), 0.15, tuple(starts[found]))
    assert with_strays(event, repeated(event, audio, RATE), audio, RATE).beats == pytest.approx(
        starts, abs=0.002
    )
