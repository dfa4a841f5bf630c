"""Sounds that repeat along with a train, and are no part of it."""

import numpy as np
import pytest

from frtaudio.chirps.subtract.notes import drop_bass, sharp_lines, without_lines
from frtaudio.chirps.subtract.template import repeated
from frtaudio.chirps.track import Event
from tests.chirps.rooms import channels, in_room, played, train
from tests.chirps.scenes import RATE
from tests.signals import decibels

TIME = np.arange(8 * RATE) / RATE
IN_STEP = {
    "hum": sum(np.sin(2 * np.pi * 50 * k * TIME) / k for k in (1, 2, 3, 5)),
    "note in the band": np.sin(2 * np.pi * 2000 * TIME),
    "bass drum": np.sin(2 * np.pi * 70 * (TIME % 0.5)) * np.exp(-(TIME % 0.5) / 0.04) * 5,
}


@pytest.mark.parametrize("name", IN_STEP)
def test_a_template_leaves_what_keeps_its_time(rng, name):
    tracks = train(15, 0.5)
    pings = in_room(rng, played(8, *tracks))
    other = IN_STEP[name] * pings.std() / IN_STEP[name].std()
    audio = channels(pings + other + 0.01 * rng.normal(size=len(TIME)))
    (template,) = repeated(Event("ping", tracks, 0.5, tuple(each.start for each in tracks)), audio, RATE)
    assert decibels(pings, template - pings) > 13  # with the other sound in it, 0 dB


def test_a_line_goes_from_noise_that_has_none(rng):
    noise, line = rng.normal(size=(3, 4096)), 0.5 * np.cos(2 * np.pi * 300 / 4096 * np.arange(4096))
    assert len(sharp_lines(noise, 0.2)) == 0
    assert decibels(line, without_lines(noise[0] + line, sharp_lines(noise + line, 0.2)) - noise[0]) > 15


def test_a_narrow_sweep_keeps_its_lines(rng):
    assert len(sharp_lines(rng.normal(size=(3, 4096)) + np.cos(np.arange(4096)), 0.005)) == 0


def test_bass_goes_but_a_band_that_reaches_below_its_track_stays():
    level = np.concatenate([np.ones(3), np.full(17, 0.01), np.ones(80)])
    level[50:53] = 0.01  # a room's notch
    cells = np.tile(level.astype(np.complex64), (2, 5, 1))
    drop_bass(cells, 60)
    assert not cells[..., :3].any()
    assert cells[..., 20:].all()
