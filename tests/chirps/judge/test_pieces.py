import numpy as np
import pytest

from frtaudio.chirps.judge.pieces import whole_sweeps
from frtaudio.chirps.track import Event, Track

LAW = Track(np.linspace(1, 6, 501), np.geomspace(100, 16_000, 501))


def piece(start, end, late=0, kind="sweep"):
    return Event(kind, (LAW.between(start, end).moved(late),))


def test_tones_and_a_spared_sweep_on_one_law_are_one_sweep():
    tones = [(piece(5, 6), 1.0), (piece(2, 3), 2.0)]
    [(sweep, power)], others = whole_sweeps(tones, [piece(2.5, 4.5)])
    (track,) = sweep.tracks
    assert (track.start, track.end, power, others) == (2, 6, 2.0, [])
    assert track.hertz == pytest.approx(LAW.at(track.seconds), rel=0.005)


@pytest.mark.parametrize("other", [piece(4, 5, late=0.3), piece(5.8, 6), piece(4, 5, kind="siren")])
def test_a_tone_off_the_law_or_far_away_or_of_another_kind_stays_apart(other):
    tones = [(piece(3, 4), 1.0), (other, 1.0)]
    sweeps, others = whole_sweeps(tones, [])
    assert (sweeps, len(others)) == ([], 2)
