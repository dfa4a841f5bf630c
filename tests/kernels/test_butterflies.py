"""The vector FFT, through the kernels that use it, beside NumPy and the library's kernels."""

import os
import subprocess
import sys

import numpy as np
import pytest

from frtaudio.kernels import any_size, butterflies
from frtaudio.kernels.bands import pick_band
from frtaudio.kernels.chirp import chirp_chain
from frtaudio.transforms.focus import best_chirps
from tests.transforms.twins import noise

precisions = pytest.mark.parametrize("dtype", [np.complex64, np.complex128])


@pytest.fixture(autouse=True)
def on_any_processor(monkeypatch):
    monkeypatch.setattr(butterflies, "_FUSED_VECTORS", True)


def roundings(result, expected):
    return np.linalg.norm(result - expected) / np.linalg.norm(expected) / np.finfo(result.dtype).eps


@precisions
@pytest.mark.parametrize("power", range(6, 18))
def test_every_size_gives_the_dft_and_its_inverse_to_rounding(rng, dtype, power):
    x, tables = (noise(rng, 2, 2**power).astype(dtype) for _ in range(2))
    wide, out = x.astype(complex) * tables[0], np.empty_like(x)
    for forward, expected in (True, np.fft.fft(wide)), (False, np.fft.ifft(wide, norm="forward")):
        chirp_chain(tables, forward)(x, out)
        assert roundings(out, expected * tables[1]) < 3


@precisions
@pytest.mark.parametrize("count", range(1, 6))
def test_a_chain_of_any_length_stays_inside_unaligned_rows(rng, dtype, count):
    memory, tables = noise(rng, 3 * 128 + 2).astype(dtype), noise(rng, count, 128).astype(dtype)
    x, ends = memory[1:-1].reshape(3, 128), memory[[0, -1]]
    expected = np.empty_like(x)
    any_size.apply_chirps(x, tables, False, expected)
    chirp_chain(tables, False)(x, x)
    assert roundings(x, expected) < 5
    assert np.array_equal(memory[[0, -1]], ends)


@precisions
@pytest.mark.parametrize("spectral", [False, True])
@pytest.mark.parametrize("meets_mirror", [False, True])
def test_bands_are_picked_as_by_the_library(rng, dtype, spectral, meets_mirror):
    chirp = np.exp(2j * np.pi * rng.random(256)).astype(dtype)
    mask = np.tile(rng.random(256) / 256 ** (1 + spectral), 2).astype(chirp.real.dtype)
    frames, shifts = rng.normal(size=(5, 256)).astype(mask.dtype), np.array([3, 3, 0, 255, 3])
    expected = frames.copy()
    any_size.pick_band(expected, chirp, mask, shifts, spectral, meets_mirror)
    pick_band(frames, chirp, mask, shifts, spectral, meets_mirror)
    assert roundings(frames, expected) < 5


@pytest.mark.parametrize("size", [256, 512])
def test_the_search_finds_a_chirp_in_a_strided_array(size):
    time = np.arange(size) - size / 2
    channel = np.cos(2 * np.pi * (0.25 * time - 15 * (time / size) ** 2))
    gain, frequency, rate = best_chirps(np.stack([channel, channel], axis=1).T, size, size, (18.0, 30.0))
    assert gain[0] > 20
    assert (frequency[0], rate[0]) == (0.25, -30 / size**2)


def test_the_search_refuses_a_size_that_it_would_read_past():
    with pytest.raises(ValueError, match="power of two"):
        best_chirps(np.zeros((1, 500), np.float32), 96, 96, (18.0,))


def test_code_for_a_generic_processor_is_right():
    script = """
import numpy as np
from frtaudio.kernels import butterflies, chirp
assert not butterflies.beats_library(128)
butterflies._FUSED_VECTORS = True
for size in 128, 256:
    x = np.random.default_rng(0).normal(size=(1, size)).astype(np.complex64)
    expected = np.fft.fft(x)
    chirp.chirp_chain(np.ones((2, size), x.dtype), True)(x, x)
    assert abs(x - expected).max() < 1e-4
"""
    subprocess.run([sys.executable, "-c", script], env=os.environ | {"NUMBA_CPU_NAME": "generic"}, check=True)
