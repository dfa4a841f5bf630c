import numpy as np
import pytest

from frtaudio.chirps.judge.pieces import as_a_piece, whole_sweeps
from frtaudio.chirps.track import Event, Track
from tests.chirps.rooms import channels, in_room, played
from tests.chirps.scenes import RATE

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


def heard(rng, track):
    return channels(in_room(rng, played(7, track)) + 0.01 * rng.normal(size=7 * RATE))


def test_a_tone_that_passed_for_a_siren_is_the_sweep_that_goes_on_from_it(rng):
    sweep = as_a_piece(piece(2.5, 3.5, kind="siren"), heard(rng, LAW.between(1.5, 5)), RATE)
    assert sweep.kind == "sweep"
    assert sweep.spans.ravel() == pytest.approx([1.5, 5], abs=0.2)


def test_a_lawful_leg_that_goes_no_further_stays_a_siren(rng):
    leg = piece(2.5, 3.5, kind="siren")
    assert as_a_piece(leg, heard(rng, leg.middle), RATE) is leg
