"""Chirp tables, chirp multiplication and chirp convolution over blocks of frames."""

import math

import numpy as np

from frtaudio.arrays import Complex, Real
from frtaudio.kernels.fft import fft_rows
from frtaudio.kernels.jit import kernel

# A block stays in the second-level cache through all its steps, beside the tables and the FFT's own buffers.
_BLOCK_BYTES = 2**18
# The FFT vectorises across rows, so a block holds whole groups of them: this many bytes of each column.
_GROUP_BYTES = 64

# Taylor series, highest power first, exact to rounding for angles up to pi / 2.
_TERMS = 11
_SINE = np.array([(-1) ** k / math.factorial(2 * k + 1) for k in range(_TERMS)][::-1])
_COSINE = np.array([(-1) ** k / math.factorial(2 * k) for k in range(_TERMS)][::-1])


@kernel
def fill_chirp(table: Complex, squares: Real, rate: float, ramp: Real, slope: float, gain: complex) -> None:
    """Set `table` to gain * exp(i pi rate squares) * exp(2 i pi slope ramp), working in double precision.

    The series vectorise, which calls to `sin` and `cos` do not, and no error builds up as in a recurrence.
    """
    for n in range(len(table)):
        turns = 0.5 * rate * squares[n]
        turns = turns - np.rint(turns) + slope * ramp[n]
        half = math.pi * (turns - np.rint(turns))
        square = half * half
        sine, cosine = 0.0, 0.0
        for k in range(_TERMS):
            sine = sine * square + _SINE[k]
            cosine = cosine * square + _COSINE[k]
        sine *= half
        table[n] = gain * complex(cosine * cosine - sine * sine, 2 * sine * cosine)


@kernel
def multiply_rows(source: Complex, table: Complex, out: Complex) -> None:
    """Chirp multiplication: write each row of `source` times `table` to `out`, which may be `source`."""
    if source.ctypes.data == out.ctypes.data:  # through one name, or the overlap stops the loop vectorising
        for row in range(len(out)):
            for n in range(len(table)):
                out[row, n] *= table[n]
    else:
        for row in range(len(out)):
            for n in range(len(table)):
                out[row, n] = source[row, n] * table[n]


@kernel
def apply_chirps(source: Complex, tables: Complex, last_forward: bool, out: Complex) -> None:
    """Multiply each row by each of `tables` in turn, with an unscaled DFT between one table and the next.

    The DFTs run forward, but for the last if `last_forward` is false. So three tables make a chirp
    multiplication, a chirp convolution and another multiplication. `out` may be `source`.
    """
    block_rows = _GROUP_BYTES // out.itemsize * max(1, _BLOCK_BYTES // (_GROUP_BYTES * out.shape[1]))
    for start in range(0, len(out), block_rows):
        block = out[start : start + block_rows]
        multiply_rows(source[start : start + block_rows], tables[0], block)
        for step in range(1, len(tables)):
            fft_rows(block, last_forward or step < len(tables) - 1)
            multiply_rows(block, tables[step], block)
