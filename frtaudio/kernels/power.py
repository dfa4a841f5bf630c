"""Power spectra of one frame under several tapers: windows, each times a chirp."""

import numpy as np

from frtaudio.arrays import Complex, Real
from frtaudio.kernels.butterflies import SMALLEST, Twiddles, aligned, fft, split, twiddles
from frtaudio.kernels.jit import inlined
from frtaudio.kernels.vectors import Row, unrolled

Tapers = tuple[Complex, Twiddles]


def prepare(tapers: Complex) -> Tapers:
    """`(rows, size)` tapers as `dechirped_power` takes them, in single precision. Threads may share them."""
    size, single = tapers.shape[1], np.dtype(np.complex64)
    if size < SMALLEST or size.bit_count() != 1:
        raise ValueError(f"a frame must be a power of two from {SMALLEST} samples, not {size}")
    return split(tapers.astype(single)), twiddles(size, single)


def room_for(tapers: Tapers) -> Complex:
    """The frames that `dechirped_power` works in. Each thread needs its own."""
    return aligned(3, tapers[0].shape[1], tapers[0].dtype)


@unrolled
def _join(real: Row, imaginary: Row, out: Row) -> None:
    for n in out.count.range():
        out[n] = real[n] + imaginary[n].times_i()


@unrolled
def _square(spectrum: Row, power: Row) -> None:
    for n in spectrum.count.range():
        value = spectrum[n]
        power[n] = value * value.conjugate()


@inlined
def dechirped_power(real: Real, imaginary: Real, tapers: Tapers, room: Complex, power: Real) -> None:
    """Set each row of `power` to |DFT|^2 of a taper times the frame that `real + 1j * imaginary` begins with.

    All are contiguous and in single precision, and `power` has the tapers' shape.
    """
    tables, constants = tapers
    frame, spectrum = room[0], room[1]
    _join(real, imaginary, frame)
    for row in range(len(tables)):
        fft(frame, tables[row], False, constants, room[2], spectrum, frame)
        _square(spectrum, power[row])
