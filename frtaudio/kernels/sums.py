"""Sums that sampled transforms are made of: interpolation, the chirp z-transform, and powers of the DFT."""

from frtaudio.arrays import Complex
from frtaudio.kernels.allocate import empty
from frtaudio.kernels.fft import fft_rows
from frtaudio.kernels.jit import kernel

# Whole groups of rows, which the FFT vectorises across, but few enough to stay in the cache.
_BLOCK_ROWS = 8


@kernel
def _spread(rows: Complex, out: Complex) -> None:
    """Write each row's periodic interpolant, with frequencies from -(n // 2) up, to a longer row of `out`."""
    size, length = rows.shape[1], out.shape[1]
    spectra = rows.copy()
    fft_rows(spectra, True)
    out[:] = 0
    for row in range(len(rows)):
        for n in range(size):
            out[row, n if n < (size + 1) // 2 else n + length - size] = spectra[row, n] * (1 / size)
    fft_rows(out, False)


@kernel
def apply_chirp_z(source: Complex, before: Complex, response: Complex, after: Complex, out: Complex) -> None:
    """Multiply each row by `before`, apply the filter whose DFT is `response`, and multiply by `after`.

    A row shorter than `before` is first interpolated to that length. The convolution is circular and
    unscaled, over `len(response)` points, and the first `len(after)` are kept. `out` may be `source`.
    """
    most = min(_BLOCK_ROWS, len(source))
    spread, padded = empty((most, len(before)), out.dtype), empty((most, len(response)), out.dtype)
    for start in range(0, len(source), _BLOCK_ROWS):
        rows = source[start : start + _BLOCK_ROWS]
        work = padded[: len(rows)]
        if rows.shape[1] < len(before):
            _spread(rows, spread[: len(rows)])
            rows = spread[: len(rows)]
        for row in range(len(rows)):
            for n in range(len(before)):
                work[row, n] = rows[row, n] * before[n]
            work[row, len(before) :] = 0
        fft_rows(work, True)
        for row in range(len(rows)):
            for n in range(len(response)):
                work[row, n] *= response[n]
        fft_rows(work, False)
        for row in range(len(rows)):
            for n in range(len(after)):
                out[start + row, n] = work[row, n] * after[n]


@kernel
def mix_dft_powers(source: Complex, weights: Complex, out: Complex) -> None:
    """Write the sum of weights[k] F^k times each row, for k = 0 to 3, to `out`, which may be `source`.

    F is the centred unitary DFT. F^2 is a reversal, so one FFT gives all four powers.
    """
    size = source.shape[1]
    middle = size // 2
    once, thrice = weights[1] * size**-0.5, weights[3] * size**-0.5
    for start in range(0, len(source), _BLOCK_ROWS):
        rows = empty((min(_BLOCK_ROWS, len(source) - start), size), out.dtype)
        for row in range(len(rows)):
            for n in range(size):
                rows[row, n - middle] = source[start + row, n]
        spectra = rows.copy()
        fft_rows(spectra, True)
        for row in range(len(rows)):
            for n in range(-middle, size - middle):
                plain = weights[0] * rows[row, n] + weights[2] * rows[row, -n]
                out[start + row, middle + n] = plain + once * spectra[row, n] + thrice * spectra[row, -n]
