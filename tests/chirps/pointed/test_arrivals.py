import numpy as np
import pytest
from scipy import signal

from frtaudio.chirps.pointed.reference import Reference

RATE = 16_000
TIME = np.arange(RATE) / RATE


def test_a_walls_clear_echo_is_not_another_arrival(rng):
    played = signal.chirp(TIME[:800], 300, 0.05, 7800) * signal.windows.tukey(800, 0.1)
    hall = 0.08 * rng.normal(size=RATE) * 10 ** (-3 * TIME)
    hall[[0, 100, 230, 370, 1300]] = 1, 1, -1, 1, 1
    heard = signal.fftconvolve(np.tile(np.pad(played, (RATE // 2, 2 * RATE - 800)), 4), hall)
    heard += 0.003 * rng.normal(size=len(heard))
    _, chirps = Reference(played[:, None], RATE, RATE).find(heard, 0, lambda _: True)
    assert [chirp.start_s for chirp in chirps] == pytest.approx([0.5, 3, 5.5, 8], abs=0.03)
