"""Chirp convolution and masking at any frame size, through the library's FFT over blocks of frames.

Importing the library takes as long as importing Numba, so import this module only when a size needs it.
"""

import numpy as np

from frtaudio.arrays import Complex, Real
from frtaudio.kernels.allocate import empty
from frtaudio.kernels.chirp import multiply_rows
from frtaudio.kernels.fft import fft_rows
from frtaudio.kernels.jit import kernel

# A block stays in the second-level cache through all its steps, beside the tables and the FFT's own buffers.
_BLOCK_BYTES = 2**18
# The FFT vectorises across rows, so a block holds whole groups of them: this many bytes of each column.
_GROUP_BYTES = 64
_GROUP_SAMPLES = 1 << 14


@kernel
def apply_chirps(source: Complex, tables: Complex, last_forward: bool, out: Complex) -> None:
    """Do what `chirp.chirp_chain` describes."""
    block_rows = _GROUP_BYTES // out.itemsize * max(1, _BLOCK_BYTES // (_GROUP_BYTES * out.shape[1]))
    for start in range(0, len(out), block_rows):
        block = out[start : start + block_rows]
        multiply_rows(source[start : start + block_rows], tables[0], block)
        for step in range(1, len(tables)):
            fft_rows(block, last_forward or step < len(tables) - 1)
            multiply_rows(block, tables[step], block)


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
    """Do what `bands.pick_band` describes."""
    count, size = frames.shape
    group = max(_GROUP_SAMPLES // size, 1)
    scratch = empty((group, size), chirp.dtype)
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
