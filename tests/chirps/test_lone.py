import numpy as np
import pytest

from frtaudio.chirps.track import Track
from tests.chirps.rooms import in_room, line, played
from tests.chirps.scenes import RATE, babble, removal, tone


def hyperbola(start_s, start_hz, end_s, end_hz):
    return Track(np.linspace(start_s, end_s, 2000), 1 / np.linspace(1 / start_hz, 1 / end_hz, 2000))


@pytest.mark.parametrize(
    "sweep",
    [line(1, 800, 1.1, 6500), line(1, 5000, 1.3, 1200), hyperbola(1, 6000, 1.5, 900)],
    ids=["brief", "falling", "hyperbolic"],
)
def test_one_short_sweep_in_a_hall_is_one_row_and_goes(rng, sweep):
    score, (found,) = removal(0.2 * babble(rng, 4), in_room(rng, played(4, sweep), 1.2, 3))
    assert (found.kind, found.start_s) == ("sweep", pytest.approx(1, abs=0.05))
    assert found.end_s == pytest.approx(sweep.end, abs=0.15)
    assert score > 12


def test_a_long_hyperbolic_sweep_is_one_row_and_no_slide(rng):
    sweep = hyperbola(0.5, 700, 4.5, 6000)
    score, (found,) = removal(0.3 * babble(rng, 6), in_room(rng, played(6, sweep), 1, 2))
    assert (found.start_s, found.end_s) == pytest.approx((0.5, 4.5), abs=0.3)
    assert score > 12


def test_a_falling_hyperbolic_sweep_does_not_run_on_into_low_notes(rng):
    notes = sum(tone(8, 1.5 + k / 2, np.full(RATE // 2, 1000 / (2 + 1.7 * k))) for k in range(12))
    sweep = in_room(rng, played(8, hyperbola(1, 6000, 1.5, 600)), 1, 2)
    _, (found,) = removal(0.5 * notes + 0.02 * rng.normal(size=len(notes)), sweep)
    assert found.end_s < 2.5


@pytest.mark.parametrize("steps", [7, 12])
def test_a_fast_run_of_ringing_notes_is_no_sweep(rng, steps):
    pitches = 300 * 2 ** (np.arange(4 * steps) / steps)
    notes = [line(0.5 + k / 30, hz, 2.5, hz) for k, hz in enumerate(pitches)]
    assert removal(0.05 * rng.normal(size=3 * RATE), played(3, *notes))[1] == []


@pytest.mark.parametrize("wet", [0, 1], ids=["dry", "in a room"])
def test_an_overtone_of_an_evenly_falling_shout_is_no_sweep(rng, wet):
    shout = tone(3, 1, np.geomspace(520, 150, int(0.4 * RATE)), np.ones(12))
    assert removal(0.02 * rng.normal(size=len(shout)), in_room(rng, shout, 0.4, wet))[1] == []
