import numpy as np
import pytest

from frtaudio.kernels.chirp import chirp_chain, fill_chirp
from frtaudio.kernels.matrix import apply_eigenbasis, apply_matrix
from tests.transforms.twins import noise, percent_error

precisions = pytest.mark.parametrize(("dtype", "limit"), [(np.complex64, 1e-10), (np.complex128, 1e-27)])


def test_chirp_tables_are_exact_to_rounding(rng):
    squares, ramp = rng.integers(0, 2**40, 5000) / 2**16, rng.integers(0, 2**16, 5000) / 2**16
    table = np.empty(5000, complex)
    fill_chirp(table, squares, -0.75, ramp, 2.0, 1j)
    turns = (-0.375 * squares + 2 * ramp + 0.5) % 1 - 0.5  # exact, as all are short binary fractions
    assert np.abs(table - 1j * np.exp(2j * np.pi * turns)).max() < 1.5e-15


@precisions
@pytest.mark.parametrize("shape", [(1, 1), (3, 35), (2, 32), (150, 256), (150, 240), (9, 8192)])
def test_three_tables_multiply_convolve_and_multiply(rng, dtype, limit, shape):
    x, tables = noise(rng, *shape).astype(dtype), noise(rng, 3, shape[1]).astype(dtype)
    expected = np.fft.ifft(np.fft.fft(x.astype(complex) * tables[0]) * tables[1], norm="forward") * tables[2]
    for out in (np.empty_like(x), x):
        chirp_chain(tables, False)(x, out)
        assert percent_error(out, expected) < limit


@pytest.mark.parametrize("dtype", [np.float32, np.float64, np.complex64, np.complex128])
def test_rows_times_a_matrix(rng, dtype):
    rows, matrix = rng.integers(-9, 9, (7, 5)), rng.integers(-9, 9, (5, 3))
    out = np.empty((7, 3), dtype)
    apply_matrix(rows.astype(dtype), matrix.astype(dtype), out)
    np.testing.assert_array_equal(out, rows @ matrix)


@precisions
def test_an_eigenbasis_acts_as_its_matrix(rng, dtype, limit):
    x, vectors, gains = (noise(rng, *shape).astype(dtype) for shape in [(300, 12), (12, 12), (12,)])
    vectors = vectors.real.copy()
    expected = (vectors @ np.diag(gains) @ vectors.T @ x.T).T
    apply_eigenbasis(x, vectors, gains, x)
    assert percent_error(x, expected) < limit
