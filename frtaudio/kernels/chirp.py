"""Chirp tables, chirp multiplication and chirp convolution."""

import math
from collections.abc import Callable

import numpy as np

from frtaudio.arrays import Complex, Real
from frtaudio.kernels.butterflies import Twiddles, aligned, beats_library, fft, split, split_into, twiddles
from frtaudio.kernels.jit import kernel
from frtaudio.kernels.vectors import Row, unrolled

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


@unrolled
def _interleave_product(source: Row, table: Row, out: Row) -> None:
    order = [lane + part * out.lanes for lane in range(out.lanes) for part in (0, 1)]
    for n in out.count.range():
        out[n] = (source[n] * table[n]).picked(order)


@kernel
def _apply_chirps(
    source: Complex, tables: Complex, last_forward: bool, constants: Twiddles, work: Complex, out: Complex
) -> None:
    frame, room, last = work[0], work[1], len(tables) - 1
    for row in range(len(out)):
        split_into(source[row], frame)
        for step in range(last):
            ahead = out[row] if step == last - 2 else source[min(row + 1, len(out) - 1)]
            fft(frame, tables[step], step == last - 1 and not last_forward, constants, room, frame, ahead)
        _interleave_product(frame, tables[last], out[row])


def chirp_chain(tables: Complex, last_forward: bool) -> Callable[[Complex, Complex], None]:
    """A function of `(source, out)` that multiplies each row by each of `tables`, with DFTs between them.

    The DFTs are unscaled and run forward, but for the last if `last_forward` is false. So three tables make
    a chirp multiplication, a chirp convolution and another multiplication. `out` may be `source`.
    """
    size, dtype = tables.shape[1], tables.dtype
    if not beats_library(size):
        from frtaudio.kernels.any_size import apply_chirps

        return lambda source, out: apply_chirps(source, tables, last_forward, out)
    parts, constants = split(tables), twiddles(size, dtype)
    return lambda source, out: _apply_chirps(
        source, parts, last_forward, constants, aligned(2, size, dtype), out
    )
