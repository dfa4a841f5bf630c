"""Matrix application over blocks of frames. The products run in BLAS."""

import numpy as np
import scipy.linalg.cython_blas  # noqa: F401  (the kernels' BLAS: load it before a run limits its threads)

from frtaudio.arrays import Complex, Real
from frtaudio.kernels.allocate import empty
from frtaudio.kernels.jit import kernel

# Enough rows that reading the matrix costs less than the arithmetic on it.
_BLOCK_ROWS = 128


@kernel
def apply_matrix(rows: Real | Complex, matrix: Real | Complex, out: Real | Complex) -> None:
    """Write `rows @ matrix` to `out`. All are contiguous and of one dtype, and `out` overlaps neither."""
    np.dot(rows, matrix, out)


@kernel
def _weigh(parts: Real, vectors: Real, gains: Complex) -> None:
    """Apply V diag(gains) V^T in place, to `parts` whose rows are real and imaginary parts in turn.

    Sending the two through a real V as separate rows halves the work of a complex product.
    """
    if not len(gains):
        return
    weights = np.dot(parts, vectors)
    for row in range(0, len(parts), 2):
        for n in range(len(gains)):
            weight = complex(weights[row, n], weights[row + 1, n]) * gains[n]
            weights[row, n], weights[row + 1, n] = weight.real, weight.imag
    np.dot(weights, vectors.T, parts)


@kernel
def apply_eigenbasis(source: Complex, vectors: Real, gains: Complex, out: Complex) -> None:
    """Apply V diag(gains) V^T to each row, where V has `vectors` as columns. `out` may be `source`."""
    size = source.shape[1]
    for start in range(0, len(source), _BLOCK_ROWS):
        count = min(_BLOCK_ROWS, len(source) - start)
        parts = empty((2 * count, size), vectors.dtype)
        for row in range(count):
            for n in range(size):
                parts[2 * row, n] = source[start + row, n].real
                parts[2 * row + 1, n] = source[start + row, n].imag
        _weigh(parts, vectors, gains)
        for row in range(count):
            for n in range(size):
                out[start + row, n] = complex(parts[2 * row, n], parts[2 * row + 1, n])


@kernel
def apply_split_eigenbasis(source: Complex, even: Real, odd: Real, gains: Complex, out: Complex) -> None:
    """As `apply_eigenbasis`, in half the work, for vectors that are even or odd about sample size // 2.

    Row k of `even` is what its vectors hold k samples either side of the middle, and row k of `odd` what
    they hold k + 1 samples after it. `gains` has those of the even vectors first.
    """
    middle, pairs = source.shape[1] // 2, len(odd)
    for start in range(0, len(source), _BLOCK_ROWS):
        count = min(_BLOCK_ROWS, len(source) - start)
        sums = empty((2 * count, len(even)), even.dtype)
        differences = empty((2 * count, pairs), even.dtype)
        for row in range(count):
            x, real, imaginary = source[start + row], 2 * row, 2 * row + 1
            for k in range(len(even)):
                total = x[middle - k] + x[middle + k] if 0 < k <= pairs else x[middle - k]
                sums[real, k], sums[imaginary, k] = total.real, total.imag
            for k in range(pairs):
                difference = x[middle + k + 1] - x[middle - k - 1]
                differences[real, k], differences[imaginary, k] = difference.real, difference.imag
        _weigh(sums, even, gains[: len(even)])
        _weigh(differences, odd, gains[len(even) :])
        for row in range(count):
            y, real, imaginary = out[start + row], 2 * row, 2 * row + 1
            for k in range(len(even)):
                y[middle - k] = complex(sums[real, k], sums[imaginary, k])
            for k in range(pairs):
                difference = complex(differences[real, k], differences[imaginary, k])
                y[middle + k + 1] = y[middle - k - 1] + difference
                y[middle - k - 1] -= difference
