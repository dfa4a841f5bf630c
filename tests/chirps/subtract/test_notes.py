"""Sounds that repeat along with a train, and are no part of it."""

import numpy as np
import pytest

from frtaudio.chirps.subtract.notes import drop_bass, note_filter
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


@pytest.mark.parametrize(
    ("held", "swing", "goes"),
    [(1, 0.2, True), (0.4, 0.2, False), (1, 0.005, False)],
    ids=["note", "hold", "narrow"],
)
def test_only_a_note_that_lasts_goes_and_only_from_a_wide_sweep(rng, held, swing, goes):
    samples = np.arange(4096)
    noise, note = (
        rng.normal(size=(3, 4096)),
        np.cos(2 * np.pi * 300 / 4096 * samples) * (samples < held * 4096),
    )
    left = note_filter(noise + note, swing)(noise[0] + note) - noise[0]
    assert decibels(note, left - note * (not goes) + 1e-9) > 20


def test_bass_goes_but_a_band_that_goes_on_below_a_dip_stays():
    level = np.concatenate([np.ones(3), np.full(17, 0.01), np.ones(20), np.full(15, 0.01), np.ones(45)])
    cells = np.tile(level.astype(np.complex64), (2, 5, 1))
    drop_bass(cells, 60 * 40, 40)
    assert not cells[..., :3].any()
    assert cells[..., 20:].all()
