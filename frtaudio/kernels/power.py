"""Power spectra of one frame under several tapers: windows, each times a chirp."""

import numpy as np

from frtaudio.arrays import Complex, Real
from frtaudio.kernels.butterflies import SMALLEST, Twiddles, aligned, fft, split, twiddles
from frtaudio.kernels.jit import kernel, subroutine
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


@subroutine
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


@kernel
def add_power(
    real: Real, imaginary: Real, hop: int, window: Tapers, room: Complex, step: float, out: Real
) -> None:
    """Add to `out`, `(frames, bins)`, the power spectra of two signals, read every `step` bins of the DFT.

    Frames start every `hop` samples. Both signals go through one FFT, whose mirror bins hold their sum.
    """
    size, bins = window[0].shape[1], out.shape[1]
    power, folded = np.empty((1, size), np.float32), np.empty(size // 2 + 2, np.float32)
    below, shares = np.empty(bins, np.uint32), np.empty(bins, np.float32)
    for n in range(bins):
        below[n] = int(n * step)
        shares[n] = n * step - below[n]
    spectrum, half = power[0], np.float32(0.5)
    for frame in range(len(out)):
        dechirped_power(real[frame * hop :], imaginary[frame * hop :], window, room, power)
        folded[0], row = spectrum[0], out[frame]
        for n in range(np.uint32(1), np.uint32(below[-1] + 2)):
            folded[n] = half * (spectrum[n] + spectrum[np.uint32(size) - n])
        for n in range(bins):
            low = folded[below[n]]
            row[n] += low + shares[n] * (folded[below[n] + np.uint32(1)] - low)
