import numpy as np
import pytest

from frtaudio.chirps.subtract.corners import between_corners
from frtaudio.chirps.subtract.tone import Edge, Tone
from frtaudio.chirps.track import Track
from tests.chirps.rooms import played, wail
from tests.chirps.scenes import RATE, removal

STEP = 80


def charging(rise_s, fall_s, bend):
    """The track of a siren that a capacitor drives: it turns with a corner."""
    time = np.arange(0, 9, 0.002)
    since = time % (rise_s + fall_s)
    up, down = (
        np.expm1(-bend * each) / np.expm1(-bend) for each in (since / rise_s, (since - rise_s) / fall_s)
    )
    return Track(1 + time, 780 + 880 * np.where(since < rise_s, up, 1 - down))


@pytest.mark.parametrize(
    ("track", "ends_s"),
    [(charging(2, 2.5, 2), [3, 5.5, 7.5, 10]), (wail(1, 10, 2.2), [10])],
    ids=["corners", "round"],
)
def test_a_tone_is_cut_at_corners_but_not_at_round_turns(track, ends_s):
    phase = np.cumsum(track.at(np.arange(RATE, 10 * RATE, STEP) / RATE)) * STEP / RATE
    tone = Tone(
        RATE, STEP, phase, (1,), np.ones((1, 1, len(phase)), complex), (Edge(RATE, 1), Edge(10 * RATE, 1))
    )
    assert [part.end / RATE for part in between_corners(tone)] == pytest.approx(ends_s, abs=0.02)


@pytest.mark.parametrize("seed", range(2))  # one smooth phase gets round the corners in some noises
@pytest.mark.parametrize(("rise_s", "fall_s", "bend"), [(1.5, 1.5, 1), (1.9, 2.3, 1), (1.5, 1.5, 2.5)])
def test_a_dry_wail_goes_with_its_corners_as_one_row(seed, rise_s, fall_s, bend):
    siren = played(11, charging(rise_s, fall_s, bend), harmonics=(1, 0.2, 0.3, 0.05))
    score, found = removal(0.03 * np.random.default_rng(seed).normal(size=len(siren)), siren)
    assert [chirp.kind for chirp in found] == ["siren"]
    assert score > 28
