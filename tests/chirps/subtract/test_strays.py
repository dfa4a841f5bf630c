import numpy as np
import pytest

from frtaudio.chirps.subtract.strays import with_strays
from frtaudio.chirps.subtract.template import repeated
from frtaudio.chirps.track import Event
from tests.chirps.rooms import channels, in_room, played, train
from tests.chirps.scenes import RATE, babble

SECONDS, PERIOD = 6, 0.3
PINGS = train(12, PERIOD, start_s=1.2)
STARTS = np.array([ping.start for ping in PINGS])


def completed(rng, beats):
    """The train that was said to have these beats, and the same with its strays."""
    pings = in_room(rng, played(SECONDS, *PINGS), 0.2)
    audio = channels(pings + 2 * pings.std() * babble(rng, SECONDS))
    event = Event("ping", tuple(PINGS[0].moved(beat - STARTS[0]) for beat in beats), PERIOD, tuple(beats))
    return event, with_strays(event, repeated(event, audio, RATE), audio, RATE)


@pytest.mark.parametrize(
    "beats", [STARTS[2:-3], STARTS + 0.035 * (np.arange(12) == 3)], ids=["too short", "one is off"]
)
def test_the_template_finds_each_ping_that_the_beats_missed(rng, beats):
    _, whole = completed(rng, beats)
    assert whole.beats == pytest.approx(STARTS, abs=0.001)
    assert [track.start for track in whole.tracks] == pytest.approx(STARTS, abs=0.001)


def test_a_whole_train_gains_no_ping_from_speech(rng):
    event, whole = completed(rng, STARTS)
    assert whole is event
