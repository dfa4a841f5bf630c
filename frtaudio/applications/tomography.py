"""A Wigner distribution from FrFT magnitudes alone (Bultheel and Martínez, sections 5.1 and 10.9).

The squared FrFT is the distribution's shadow along one direction, as an X-ray is a body's. So the method of
a CT scanner, filtered back-projection, rebuilds it.
"""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft
from scipy.interpolate import CubicSpline

from frtaudio.analysis.distributions import Wigner
from frtaudio.analysis.signals import centred_axis
from frtaudio.applications.checks import finite_array
from frtaudio.arrays import Real, positive_rate, real_type
from frtaudio.errors import ParameterError
from frtaudio.transforms.limits import check_cells
from frtaudio.transforms.operators import coordinates
from frtaudio.transforms.rates import number_list

_FINER = 16  # points between samples, so that straight lines join them well
_ALIKE = 1e-5  # orders this near count once


def wigner_from_magnitudes(magnitudes: ArrayLike, orders: ArrayLike, samplerate: float) -> Wigner:
    """Rebuild a signal's Wigner distribution from the magnitudes of its FrFTs, with no phase.

    Parameters
    ----------
    magnitudes : array_like, shape (orders, N)
        ``abs(frft(x, orders))``, for an `x` that stays on the grid as it turns.
    orders : array_like
        They should cover 0 to 2, in any spacing. Too few blur fringes; N / 2 are enough for most signals.
    samplerate : float
        In Hz.

    Returns
    -------
    Wigner
        On the axes of ``wigner(x, samplerate)``.

    Examples
    --------
    >>> x = np.exp(-np.pi * ((np.arange(64) - 40) / 8) ** 2)
    >>> orders = np.arange(64) / 32
    >>> rebuilt = frtaudio.wigner_from_magnitudes(abs(frtaudio.frft(x, orders)), orders, 8)
    >>> np.allclose(rebuilt.values, frtaudio.wigner(x, 8).values, atol=0.005)
    True
    """
    rows = finite_array("magnitudes", magnitudes, "(orders, N)", (2,))
    turns, samplerate, size = number_list("orders", orders), positive_rate(samplerate), rows.shape[1]
    if rows.dtype.kind == "c" or rows.min() < 0:
        raise ParameterError("magnitudes", "must be real and not negative: pass abs(frft(x, orders))")
    if len(turns) != len(rows):
        raise ParameterError("orders", f"must be one for each of the {len(rows)} rows, not {len(turns)}")
    check_cells(size, 2 * size, "take fewer samples", "magnitudes")
    time, frequency = coordinates(size)[:, None], centred_axis(2 * size, math.sqrt(size))
    length = 4 * size  # the filter's tails must not wrap round
    ramp, points = _ramp(length), (np.arange(_FINER * length) / _FINER - size - size // 2) / math.sqrt(size)
    values = np.zeros((size, 2 * size))
    count = min(4 * len(rows), 2 * size)
    for number, shadow in enumerate(_shadows(rows.astype(float) ** 2, turns, count)):
        angle = math.pi * number / count
        filtered = fft.irfft(fft.rfft(np.pad(shadow, (size, 2 * size))) * ramp, _FINER * length) * _FINER
        values += np.interp(time * math.cos(angle) + frequency * math.sin(angle), points, filtered)
    # A signal that can turn on the grid lies in this disc. The corners would hold only streaks.
    values *= (time**2 + frequency**2 <= size / 4) * (math.pi / count * size / samplerate)
    seconds, hertz = np.arange(size) / samplerate, centred_axis(2 * size, samplerate)
    return Wigner(values.astype(real_type(rows.dtype)), seconds, hertz)


def _ramp(length: int) -> Real:
    """The response |f|, taken from the filter's taps: sampling |f| itself would give the plane an offset."""
    lags = np.minimum(np.arange(length), length - np.arange(length))
    taps = -(lags % 2) / (np.pi * np.maximum(lags, 1)) ** 2
    taps[0] = 0.25
    return fft.rfft(taps).real


def _shadows(powers: Real, orders: Real, count: int) -> Real:
    """The rows at `count` orders evenly spaced from 0 to 2. Gaps and uneven steps would leave streaks."""
    size = powers.shape[1]
    mirrored = powers[:, (2 * (size // 2) - np.arange(size)) % size]  # as they are two orders on
    turns, rows = np.append(orders, orders + 2) % 4, np.vstack([powers, mirrored])
    _, distinct = np.unique(np.round(turns / _ALIKE) % round(4 / _ALIKE), return_index=True)
    distinct = distinct[np.argsort(turns[distinct])]
    knots, closed = np.append(turns[distinct], turns[distinct[0]] + 4), np.append(distinct, distinct[0])
    return CubicSpline(knots, rows[closed], bc_type="periodic")(2 * np.arange(count) / count)
