"""Ordinary FFTs along the last axis, with the names and the precision of `scipy.fft`.

These are NumPy's. SciPy's take as long to import as Numba, and keep a table as large as the signal for each
of their last 16 lengths.
"""

from functools import lru_cache
from typing import Any

import numpy as np
from numpy.fft import rfftfreq
from numpy.typing import ArrayLike, NDArray

from frtaudio.arrays import Complex, Real

__all__ = ["ifft", "irfft", "next_fast_len", "rfft", "rfftfreq"]


def _filled(rows: NDArray[np.inexact], count: int) -> NDArray[np.inexact]:
    """NumPy takes several rows at once only if it need not pad them itself."""
    missing = count - rows.shape[-1]
    if missing <= 0 or rows.ndim == 1:
        return rows
    return np.concatenate([rows, np.zeros((*rows.shape[:-1], missing), rows.dtype)], axis=-1)


def rfft(signal: ArrayLike, count: int | None = None) -> Complex:
    """The spectrum of a real `signal`, cut or padded to `count` samples."""
    rows = np.asarray(signal)
    count = count or rows.shape[-1]
    spectrum = np.fft.rfft(_filled(rows, count), count, norm="forward")  # unscaled, it would work in double
    spectrum *= count
    return spectrum


def irfft(spectrum: Complex, count: int | None = None, out: NDArray[Any] | None = None) -> Real:
    """The inverse of `rfft`. By default `count` is even."""
    return np.fft.irfft(_filled(spectrum, (count or 0) // 2 + 1), count, out=out)


def ifft(spectrum: Complex, count: int | None = None) -> Complex:
    """The complex signal whose spectrum, cut or padded to `count` bins, is given."""
    return np.fft.ifft(_filled(spectrum, count or 0), count)


@lru_cache(maxsize=1024)
def next_fast_len(least: int) -> int:
    """The first length from `least` on that has no prime factor above 5."""
    least = int(least)
    bits = least.bit_length()
    odd = (3**threes * 5**fives for fives in range(bits // 2 + 1) for threes in range(bits - 2 * fives + 1))
    return min(each << (max(least - 1, 0) // each).bit_length() for each in odd)
