"""Masking in a linear canonical domain."""

import numpy as np

from frtaudio.arrays import Complex, Real
from frtaudio.kernels.fft import fft_rows
from frtaudio.kernels.jit import kernel

_GROUP_SAMPLES = 1 << 14


@kernel
def _project(rows: Complex, chirp: Complex, mask: Real, shifts: np.ndarray, spectral: bool) -> None:
    """Chirp, FFT, mask, inverse FFT, inverse chirp; if `spectral`, with time and frequency exchanged."""
    count, size = rows.shape
    if spectral:
        fft_rows(rows, True)
    for index in range(count):
        row = rows[index]
        for n in range(size):
            row[n] *= chirp[n]
    fft_rows(rows, not spectral)
    for index in range(count):
        parts = rows[index].view(mask.dtype)
        weights = mask[size - shifts[index] :]
        for n in range(size):
            parts[2 * n] *= weights[n]
            parts[2 * n + 1] *= weights[n]
    fft_rows(rows, spectral)
    for index in range(count):
        row = rows[index]
        for n in range(size):
            row[n] *= np.conj(chirp[n])
    if spectral:
        fft_rows(rows, False)


@kernel
def pick_band(
    frames: Real, chirp: Complex, mask: Real, shifts: np.ndarray, spectral: bool, meets_mirror: bool
) -> None:
    """Replace each real row of `frames` by its part in a band and in that band's mirror image.

    `mask` holds the band's weights twice in a row, already divided by the gain of the FFTs, and row i uses
    it rotated by `shifts[i]` bins, from 0 to size - 1. The part in the mirror image is the conjugate of
    the part in the band. Where the two meet that would count twice, so it is taken from what is left.
    """
    count, size = frames.shape
    group = max(_GROUP_SAMPLES // size, 1)
    scratch = np.empty((group, size), chirp.dtype)
    for first in range(0, count, group):
        real = frames[first : first + group]
        rows = scratch[: len(real)]
        flat_real, flat = real.reshape(-1), rows.reshape(-1)
        for n in range(flat.size):
            flat[n] = flat_real[n]
        _project(rows, chirp, mask, shifts[first:], spectral)
        if meets_mirror:
            for n in range(flat.size):
                part = flat[n]
                flat[n] = flat_real[n] - np.conj(part)
                flat_real[n] = part.real
            _project(rows, chirp, mask, shifts[first:], spectral)
            for n in range(flat.size):
                flat_real[n] += flat[n].real
        else:
            for n in range(flat.size):
                flat_real[n] = flat[n].real + flat[n].real
