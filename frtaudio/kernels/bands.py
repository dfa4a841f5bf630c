"""Masking in a linear canonical domain."""

import numpy as np

from frtaudio.arrays import Complex, Real
from frtaudio.kernels.butterflies import Twiddles, aligned, beats_library, fft, split, twiddles
from frtaudio.kernels.jit import kernel
from frtaudio.kernels.vectors import Row, unrolled


@unrolled
def _copy(source: Row, out: Row) -> None:
    for n in out.count.range():
        out[n] = source[n]


@unrolled
def _keep_twice(frame: Row, table: Row, real: Row) -> None:
    for n in real.count.range():
        real[n] = frame[n] * table[n] * 2.0


@unrolled
def _keep_and_leave_rest(frame: Row, table: Row, real: Row) -> None:
    for n in real.count.range():
        part = frame[n] * table[n]
        frame[n], real[n] = real[n] - part.conjugate(), part


@unrolled
def _add(frame: Row, table: Row, real: Row) -> None:
    for n in real.count.range():
        real[n] += frame[n] * table[n]


@kernel
def _pick_band(
    frames: Real,
    tables: Complex,
    mask: Real,
    shifts: np.ndarray,
    meets_mirror: bool,
    constants: Twiddles,
    work: Complex,
) -> None:
    """Forward and inverse DFTs take turns between `tables`, of which the middle one receives the mask."""
    frame, room, last = work[0], work[1], len(tables) - 1
    for row in range(len(frames)):
        real = frames[row]
        if row == 0 or shifts[row] != shifts[row - 1]:
            _copy(mask[len(real) - shifts[row] :], tables[last // 2])
        _copy(real, frame)
        for again in range(1 + meets_mirror):
            for step in range(last):
                fft(frame, tables[step], step % 2 == 1, constants, room, frame, frame)
            if again:
                _add(frame, tables[last], real)
            elif meets_mirror:
                _keep_and_leave_rest(frame, tables[last], real)
            else:
                _keep_twice(frame, tables[last], real)


def pick_band(
    frames: Real, chirp: Complex, mask: Real, shifts: np.ndarray, spectral: bool, meets_mirror: bool
) -> None:
    """Replace each real row of `frames` by its part in a band and in that band's mirror image.

    That is chirp, FFT, mask, inverse FFT, inverse chirp; if `spectral`, with time and frequency exchanged.
    `mask` holds the band's weights twice in a row, already divided by the gain of the FFTs, and row i uses
    it rotated by `shifts[i]` bins, from 0 to size - 1. The part in the mirror image is the conjugate of
    the part in the band. Where the two meet that would count twice, so it is taken from what is left.
    """
    size, dtype = len(chirp), chirp.dtype
    if not beats_library(size):
        from frtaudio.kernels import any_size

        any_size.pick_band(frames, chirp, mask, shifts, spectral, meets_mirror)
        return
    tables = np.ones((5, size), dtype)
    tables[1], tables[3] = chirp, chirp.conj()
    tables = split(tables if spectral else tables[1:4])
    _pick_band(frames, tables, mask, shifts, meets_mirror, twiddles(size, dtype), aligned(2, size, dtype))
