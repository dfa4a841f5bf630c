import numpy as np
import pytest

from frtaudio.chirps.pointed.decay import fitted_power


def test_a_decay_is_recovered_though_louder_sound_covers_half_of_it(rng):
    frames = np.arange(60)[:, None]
    shapes = np.exp(-frames / [1, 3, 9]).astype(np.float32)
    room = (np.exp(-frames) + 0.05 * np.exp(-frames / 9)) * np.ones(513)
    other = np.where(rng.random(room.shape) < 0.5, 10, 1e-4)
    fitted = fitted_power(room + other, other, shapes)
    # The lowest bands are so narrow that some of their frames are covered in full.
    assert 10 * np.log10(fitted / room)[:30, 50:] == pytest.approx(0, abs=0.5)
