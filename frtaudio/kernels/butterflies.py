"""A table times a frame, and the DFT of that, in explicit vectors. Sizes are powers of two from 64.

Sample n of a frame lies in lane n % L of vector n // L. Each lane first gets its own DFT across the vectors,
by decimation in time, so all lanes do the same and none is shuffled. A last pass multiplies by the twiddle
factors, transposes L vectors at a time and joins the lanes, which leaves the spectrum in its natural order.
This is Bailey's four-step FFT, with the table folded into its first pass. All frames are split (see `Row`).
"""

from functools import cache
from typing import Any

import numpy as np
from numba import config
from numba.core.codegen import get_host_cpu_features
from numpy.typing import NDArray

from frtaudio.arrays import Complex
from frtaudio.kernels.jit import inlined, kernel
from frtaudio.kernels.vectors import VECTOR_BYTES, Index, Row, Vector, exchanged, unrolled

# Where each first butterfly's results go; the roots of unity of the passes after it; those of the last pass.
Twiddles = tuple[NDArray[np.intp], Complex, Complex]

SMALLEST = 64  # as many vectors as lanes
_LARGEST = 1 << 20  # twiddle factors are kept for good, and are as large as a frame
_CACHE_LINE = 64
_FEATURES = get_host_cpu_features() if config.CPU_FEATURES is None else config.CPU_FEATURES
_FUSED_VECTORS = not {"+fma", "+neon"}.isdisjoint(_FEATURES.split(","))


def beats_library(size: int) -> bool:
    """Whether `fft` takes this size and is the faster choice.

    The library picks its instructions as it runs, so it wins where Numba compiles for a generic processor.
    """
    return _FUSED_VECTORS and SMALLEST <= size <= _LARGEST and size.bit_count() == 1


def aligned(rows: int, size: int, dtype: np.dtype[Any]) -> Complex:
    """Empty frames whose vectors do not straddle cache lines."""
    memory = np.empty(rows * size * dtype.itemsize + _CACHE_LINE, np.uint8)
    return np.ndarray((rows, size), dtype, memory, -memory.ctypes.data % _CACHE_LINE)


@unrolled
def split_into(source: Row, out: Row) -> None:
    """Copy ordinary complex numbers to a split frame."""
    numbers = 2 * out.lanes
    for n in out.count.range():
        out[n] = source[n].picked([*range(0, numbers, 2), *range(1, numbers, 2)])


@kernel
def _split(tables: Complex, out: Complex) -> None:
    split_into(tables, out)


def split(tables: Complex) -> Complex:
    """An aligned, split copy of `(rows, size)` tables."""
    out = aligned(len(tables), tables.shape[1], tables.dtype)
    _split(np.ascontiguousarray(tables), out)
    return out


@cache
def twiddles(size: int, dtype: np.dtype[Any]) -> Twiddles:
    """The constants of `fft` for one size and precision."""
    lanes = 2 * VECTOR_BYTES // dtype.itemsize
    count = size // lanes
    span = 4 if count.bit_length() % 2 else 8  # so that passes of radix 4 do the rest
    places, roots = np.zeros(1, np.intp), np.zeros((count // 2, 3), dtype)
    while span < count:
        places = (places[:, None] + span * np.arange(4)).reshape(-1)
        roots[span : 2 * span] = _roots(np.outer(np.arange(span), (1, 2, 3)), 4 * span)
        span *= 4
    last = _roots(np.outer(np.arange(count), np.arange(lanes)), size).astype(dtype)
    return places, roots, split(last)


def _roots(powers: NDArray[np.intp], order: int) -> Complex:
    """exp(-2 pi i powers / order). Taking out quarter turns first keeps the angle's rounding small."""
    quarters = np.rint(4 * powers / order).astype(int)
    return np.array([1, -1j, -1, 1j])[quarters % 4] * np.exp(-2j * np.pi * (powers / order - quarters / 4))


def _dft(x: list[Vector]) -> list[Vector]:
    """The DFT of up to eight vectors, lane by lane."""
    if len(x) == 1:
        return x
    sums, differences = [], []
    for k, (even, odd) in enumerate(zip(_dft(x[::2]), _dft(x[1::2]), strict=True)):
        eighths = 8 * k // len(x)  # of a turn
        if eighths >= 2:
            odd = odd.over_i()
        if eighths % 2:
            odd = (odd + odd.over_i()) * 0.5**0.5
        sums.append(even + odd)
        differences.append(even - odd)
    return sums + differences


def _first_pass(radix: int) -> Any:
    @unrolled
    def first_pass(frame: Row, table: Row, inverse: Index, places: Row, out: Row, ahead: Row) -> None:
        stride = out.count // radix
        for start in stride.range():
            for k in range(radix // 2):
                ahead.prefetch(start * (radix // 2) + k)
            sources, place = [start + stride * k for k in range(radix)], places.integer(start)
            for k, vector in enumerate(_dft([(frame[n] * table[n]).conjugate(inverse) for n in sources])):
                out[place + k] = vector

    return first_pass


_first_of_4, _first_of_8 = _first_pass(4), _first_pass(8)


@unrolled
def _middle_pass(frame: Row, span: Index, roots: Row) -> None:
    """Join each four DFTs of `span` vectors into one, in place."""
    for start in frame.count.range(span * 4):
        for offset in span.range():
            places = [start + offset + span * k for k in range(4)]
            turned = [frame[n] * roots.repeated((span + offset) * 3 + k) for k, n in enumerate(places[1:])]
            for n, vector in zip(places, _dft([frame[places[0]], *turned]), strict=True):
                frame[n] = vector


@unrolled
def _last_pass(frame: Row, roots: Row, inverse: Index, out: Row, ahead: Row) -> None:
    lanes, stride = out.lanes, out.count // out.lanes
    for start in stride.range():
        for k in range(lanes // 2):
            ahead.prefetch((stride + start) * (lanes // 2) + k)
        turned = [frame[start * lanes + k] * roots[start * lanes + k] for k in range(lanes)]
        for k, vector in enumerate(_dft(exchanged(turned))):
            out[start + stride * k] = vector.conjugate(inverse)


@inlined
def fft(
    frame: Complex,
    table: Complex,
    inverse: bool,
    constants: Twiddles,
    room: Complex,
    out: Complex,
    ahead: Any,
) -> None:
    """Write the unscaled DFT of `frame * table`, or its inverse DFT, to `out`, which may be `frame`.

    `room` is a frame to work in. `ahead` is a frame that the caller needs soon: fetching it from memory bit
    by bit hides the wait behind the arithmetic.
    """
    places, roots, last_roots = constants
    count = len(last_roots)
    span = 4 if 4 * len(places) == count else 8
    if span == 4:
        _first_of_4(frame, table, inverse, places, room, ahead)
    else:
        _first_of_8(frame, table, inverse, places, room, ahead)
    while span < count:
        _middle_pass(room, span, roots)
        span *= 4
    _last_pass(room, last_roots, inverse, out, ahead)
