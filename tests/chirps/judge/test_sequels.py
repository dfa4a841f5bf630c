import numpy as np
import pytest

from frtaudio.chirps.judge.sequels import as_a_sequel
from frtaudio.chirps.track import Event, joined
from tests.chirps.rooms import HORN, channels, in_room, line, played, wail
from tests.chirps.scenes import RATE, babble, removal

SIREN = Event("siren", (wail(1, 4.3),))  # which begins and ends at 700 Hz


@pytest.mark.parametrize(
    ("track", "gain", "expected"),
    [
        (line(4.3, 700, 4.8, 1100), 1, True),
        (line(0.5, 1100, 1, 700), 1, True),
        (line(4.7, 700, 5.2, 1100), 1, False),
        (line(4.3, 900, 4.8, 1100), 1, False),
        (line(4.3, 700, 4.8, 400), 1, False),
        (wail(4.3, 5.5, 0.4), 1, False),
        (line(4.3, 700, 4.8, 1100), 0.1, False),
        (line(4.3, 700, 4.8, 1100), 10, False),
    ],
    ids=[
        "after",
        "before",
        "later",
        "at another pitch",
        "beyond its range",
        "a song",
        "far fainter",
        "far louder",
    ],
)
def test_a_sequel_joins_a_siren_in_time_pitch_and_level(rng, track, gain, expected):
    power = np.square(played(3.3, wail(0, 3.3))).mean()
    left = channels(gain * played(6, track) + 0.001 * rng.normal(size=6 * RATE))
    assert (as_a_sequel(track, SIREN, power, left, RATE) is not None) == expected


@pytest.mark.parametrize(
    ("track", "harmonic", "expected"),
    [
        (line(4, 700, 5, 900), 1, True),
        (line(5, 700, 6, 900), 3, True),
        (line(0, 1100, 1, 1300), 1, True),
        (line(4, 700, 5, 1000), 1, False),
        (line(4, 900, 5, 700), 1, False),
        (line(4.5, 700, 5.5, 900), 1, False),
    ],
    ids=[
        "after a jump",
        "a cut overtone after a pause",
        "before",
        "faster",
        "falling",
        "a slide after a pause",
    ],
)
def test_a_part_of_another_cycle_is_a_sequel_if_it_goes_the_same_way(rng, track, harmonic, expected):
    siren, sound = Event("siren", (line(1, 700, 4, 1300),)), played(6, track, harmonics=HORN)
    power = np.square(played(3, line(0, 700, 3, 1300))).mean()
    left = channels(sound + 0.001 * rng.normal(size=len(sound)))
    sequel = as_a_sequel(track.moved(times=harmonic), siren, power, left, RATE)
    assert (sequel is not None) == expected
    assert sequel is None or sequel.middle.hertz == pytest.approx(track.hertz)


@pytest.mark.parametrize("wet", [0, 0.5])
def test_a_yelp_goes_with_the_brief_wail_that_it_changes_to(rng, wet):
    course = joined([wail(0.2, 3.35, 0.3), line(3.35, 1500, 4.1, 1100)])
    siren = in_room(rng, played(4.1, course, harmonics=HORN), wet=wet)
    score, (row,) = removal(babble(rng, 4.1), siren / siren.std())
    assert score > 12
    assert row.end_s > 4
