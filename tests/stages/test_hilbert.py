import numpy as np
import pytest

from frtaudio.engine.series import run_array
from frtaudio.stages.hilbert import Hilbert
from tests.signals import decibels, in_blocks

RATE = 16_000


def tone(hz, degrees=0):
    return np.cos(2 * np.pi * hz * np.arange(RATE) / RATE - np.radians(degrees)) * np.hanning(RATE)


@pytest.mark.parametrize("degrees", [90, 30, -120, 0])
def test_at_order_one_every_phase_is_delayed(degrees):
    output, _ = run_array([Hilbert(degrees)], tone(200) + tone(5000), RATE)
    expected = tone(200, degrees) + tone(5000, degrees)
    assert decibels(output - expected, expected) < -70


def test_at_another_order_what_lies_on_one_side_of_the_line_with_its_mirror_is_only_scaled():
    """At order 0.9 the line between the halves is at 630 Hz a quarter of a frame from the middle."""
    time = np.arange(2048) - 1536
    low, high = (
        np.exp(-((time / 60) ** 2) / 2) * np.exp(2j * np.pi * hz * time / RATE) for hz in (100, 4000)
    )
    output, _ = run_array([Hilbert(60, via="frft:0.9", hop=2048)], (low + high).real, RATE)
    expected = (low / 2 + high * np.exp(-1j * np.pi / 3)).real
    assert decibels(output - expected, expected) < -60


def test_blocks_and_threads_change_nothing(rng):
    audio = rng.normal(size=(3 * RATE, 2)).astype(np.float32)
    first, second = (in_blocks(Hilbert(via="T1"), audio, RATE, *way)[0] for way in [(3 * RATE, 1), (777, 2)])
    assert first.dtype == np.float32
    assert np.array_equal(first, second)
