"""Blind separation by correlations in fractional domains (Bultheel and Martínez, section 10.8).

Unrelated sources have a diagonal correlation matrix in every stretch of every domain. The unmixing matrix is
the one that makes all those of the mixtures diagonal again. It is unique once the sources' powers differ
from stretch to stretch, and two chirps with the same spectrum differ most where one of them focuses.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from frtaudio.analysis.order import MAX_SAMPLES, best_order
from frtaudio.applications.checks import finite_array
from frtaudio.arrays import check_axis
from frtaudio.errors import ParameterError
from frtaudio.transforms.analytic import analytic
from frtaudio.transforms.frft import frft
from frtaudio.transforms.rates import number_list

MAX_SOURCES = 16
_STRETCHES = 256  # of each domain, at most
_SHORTEST = 8  # samples in one
_FLOOR = 1e-2  # of a stretch's power, and of the mean: what is quieter than that counts as absent
_MOST_ROUNDS = 300


def separate(
    mixtures: ArrayLike, orders: Sequence[float] | None = None, *, axis: int = 0
) -> tuple[NDArray[Any], NDArray[Any]]:
    """Recover sources from as many mixtures of them, without knowing how they were mixed.

    Each mixture must be a weighted sum of the sources, with no delays or echoes.

    Parameters
    ----------
    mixtures : array_like, shape (samples, channels)
        Real or complex, with 2 to 16 channels.
    orders : sequence of float, optional
        The domains to compare. By default eight from 0 to 2, and `best_order` of each channel.
    axis : int
        The axis of time.

    Returns
    -------
    sources : ndarray
        In the shape of `mixtures`, the strongest first. Each has its level in its loudest channel.
    mixing : ndarray, shape (channels, channels)
        Column k holds the weights of source k: ``mixtures = sources @ mixing.T``.

    Examples
    --------
    >>> time = np.arange(4000)
    >>> up = np.cos(0.3 * time + 3e-4 * time**2)
    >>> mixtures = np.column_stack([up + 0.5 * up[::-1], 0.8 * up - up[::-1]])
    >>> frtaudio.separate(mixtures)[1].round(1).tolist()
    [[1.0, -0.5], [0.8, 1.0]]
    """
    given = finite_array("mixtures", mixtures, "(samples, channels)", (2,))
    check_axis(axis, given.shape)
    rows = given.swapaxes(axis, 1).astype(complex if given.dtype.kind == "c" else float)
    count, size = rows.shape
    if not (2 <= count <= MAX_SOURCES and 2 * _SHORTEST <= size <= MAX_SAMPLES):
        limits = f"2 to {MAX_SOURCES} channels of {2 * _SHORTEST} to {MAX_SAMPLES} samples"
        raise ParameterError("mixtures", f"must be {limits}, not {count} of {size}; is axis={axis} right?")
    centred = rows - rows.mean(axis=1, keepdims=True)
    _, strengths, white = np.linalg.svd(centred, full_matrices=False)
    if strengths[-1] <= 1e-7 * strengths[0]:
        raise ParameterError("mixtures", "a channel is silent or a mix of the others; leave it out")
    if orders is None:
        turns = np.append(np.arange(8) / 4, best_order(white, axis=1))
    elif not len(turns := number_list("orders", orders)):
        raise ParameterError("orders", "must have one order or more")
    unmixed = _diagonaliser(_correlations(white, turns)) @ white
    mixing = centred @ np.linalg.pinv(unmixed)
    mixing = mixing[:, np.argsort(-np.linalg.norm(mixing, axis=0))]
    mixing /= mixing[np.abs(mixing).argmax(axis=0), np.arange(count)]
    return np.linalg.solve(mixing, rows).swapaxes(axis, 1), mixing


def _correlations(rows: NDArray[Any], orders: NDArray[Any]) -> NDArray[Any]:
    """The `(stretches, channels, channels)` correlations of orthonormal `rows`, whose mean is I."""
    real, size = rows.dtype.kind != "c", rows.shape[1]
    signals = analytic(rows) if real else rows
    length = max(-(-size // _STRETCHES), _SHORTEST)
    found = []
    for order in orders:
        domain = np.pad(frft(signals, order, axis=1), ((0, 0), (0, -size % length)))
        stretches = domain.reshape(len(rows), -1, length).swapaxes(0, 1)
        found.append(stretches @ stretches.conj().mT * len(stretches))
    return np.concatenate(found).real / 2 if real else np.concatenate(found)


def _diagonaliser(correlations: NDArray[Any]) -> NDArray[Any]:
    """Pham and Cardoso's (2001) criterion by Ono's (2011) updates: a row heeds where its source is quiet.

    The rows need not be orthogonal, so sources that are slightly correlated still come apart. Stretches
    count by their power, or the many that hold only noise would outvote the rest.
    """
    count = correlations.shape[1]
    totals = np.trace(correlations, axis1=1, axis2=2).real
    unmixing = np.linalg.eigh(correlations[totals.argmax()])[1].conj().T
    for _ in range(_MOST_ROUNDS):
        previous = unmixing.copy()
        for k, row in enumerate(unmixing):
            power = (row @ correlations @ row.conj()).real
            weighted = np.tensordot(totals / (power + _FLOOR * (totals + 1)), correlations, 1)
            column = np.linalg.solve(unmixing @ weighted, np.eye(count)[k])
            row[:] = column.conj() / np.linalg.norm(column)
        if np.abs(unmixing - previous).max() < 1e-9:
            break
    return unmixing
