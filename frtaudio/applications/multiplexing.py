"""Many streams in one signal, on chirp carriers (Bultheel and Martínez, section 10.4).

Carrier k is the signal whose FrFT is a spike at k. At order 1 that is a tone, and the scheme is OFDM, where
echoes can cancel a whole carrier. A chirp crosses the band, so the same notch costs every stream a little.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from frtaudio.applications.checks import finite_array, whole_number
from frtaudio.arrays import MAX_SIZE, Complex, complex_type, finite_number
from frtaudio.errors import ParameterError
from frtaudio.transforms.frft import FrFT

MAX_EQUALISED = 2048


def multiplex(streams: ArrayLike, order: float, *, guard: int = 0) -> Complex:
    """Send each stream on its own chirp, one block of samples for each symbol.

    Parameters
    ----------
    streams : array_like, shape (carriers, symbols)
        Real or complex.
    order : float
        1 gives tones, and 0 gives each stream a time slot.
    guard : int
        Samples of each block's end that are also sent before it. It should outlast the echoes.

    Returns
    -------
    ndarray, shape (symbols * (guard + carriers),)
        The complex baseband signal.

    Examples
    --------
    >>> frtaudio.multiplex(np.ones((16, 10)), 0.5, guard=4).shape
    (200,)
    """
    symbols = finite_array("streams", streams, "(carriers, symbols)", (2,))
    carriers = len(symbols)
    guard = whole_number("guard", guard, 0, carriers)
    blocks = FrFT(carriers, order).inverse(symbols.T)
    return np.hstack([blocks[:, carriers - guard :], blocks]).ravel()


def demultiplex(
    signal: ArrayLike,
    carriers: int,
    order: float,
    *,
    guard: int = 0,
    paths: Sequence[tuple[int, float, complex]] | None = None,
    noise: float = 0.0,
) -> Complex:
    """Take the streams back out of what `multiplex` sent.

    Parameters
    ----------
    signal : array_like, shape (symbols * (guard + carriers),)
    carriers : int
    order, guard
        As for `multiplex`.
    paths : sequence of (delay, doppler, gain), optional
        The channel, which is then undone with the least mean square error. A path adds
        gain exp(2 pi i doppler n) sent[n - delay] to sample n; `delay` is at most `guard`.
    noise : float
        With `paths`: the noise's power in a sample, over the symbols' mean power.

    Returns
    -------
    ndarray, shape (carriers, symbols)

    Examples
    --------
    >>> streams = np.arange(12).reshape(4, 3)
    >>> np.allclose(frtaudio.demultiplex(frtaudio.multiplex(streams, 0.5), 4, 0.5), streams)
    True
    """
    samples = finite_array("signal", signal, "(samples,)", (1,))
    carriers = whole_number("carriers", carriers, 1, MAX_SIZE if paths is None else MAX_EQUALISED)
    guard, plan = whole_number("guard", guard, 0, carriers), FrFT(carriers, order)
    if len(samples) % (guard + carriers):
        blocks_of = f"whole blocks of guard + carriers = {guard + carriers} samples"
        raise ParameterError("signal", f"must be {blocks_of}, not {len(samples)}")
    if (noise := finite_number("noise", noise)) < 0:
        raise ParameterError("noise", f"must be 0 or more, not {noise:g}")
    blocks = samples.reshape(-1, guard + carriers)[:, guard:].astype(complex_type(samples.dtype))
    if paths is not None:
        known = _checked_paths(paths, guard)
        for number, block in enumerate(blocks):
            block[:] = _equalised(block, number * (guard + carriers) + guard, known, noise)
    return plan(blocks).T


def _checked_paths(paths: ArrayLike, guard: int) -> Complex:
    table = finite_array("paths", paths, "(count, 3)", (2,)).astype(complex)
    if table.shape[1] != 3 or table[:, :2].imag.any() or not table[:, 2].any():
        raise ParameterError("paths", "each must be (delay, doppler, gain), and some gain must not be 0")
    if not np.isin(table[:, 0].real, np.arange(guard + 1)).all():
        raise ParameterError("paths", f"delays must be whole samples from 0 to the guard, {guard}")
    return table


def _equalised(block: Complex, start: int, paths: Complex, noise: float) -> Complex:
    """The block as it was sent. The guard makes each delay a rotation of the block."""
    time = np.arange(len(block))
    channel = np.zeros((len(block), len(block)), complex)
    for delay, doppler, gain in paths:
        channel[time, time - int(delay.real)] += gain * np.exp(2j * np.pi * doppler * (start + time))
    gram = channel.conj().T @ channel
    gram[time, time] += max(noise, 1e-14 * np.sum(np.abs(paths[:, 2]) ** 2))  # a notch may be exactly 0
    return np.linalg.solve(gram, channel.conj().T @ block)
