"""Transforms that are diagonal in a basis of real eigenvectors. The basis depends on the size alone."""

from collections.abc import Callable, Hashable
from typing import Any

import numpy as np

from frtaudio.arrays import Complex, Real
from frtaudio.kernels.matrix import apply_eigenbasis, apply_split_eigenbasis
from frtaudio.transforms.cache import per_size
from frtaudio.transforms.plan import Step

# The eigenvalues, then the eigenvectors as columns: in one matrix, or as the even and the odd halves that
# `apply_split_eigenbasis` takes.
Basis = tuple[Real, ...]
# entries(rows, columns) gives those of a matrix whose indices count from the middle sample and wrap round.
Entries = Callable[[Any, Any], Real]


def eigen_step(
    basis: Callable[..., Basis],
    arguments: tuple[Hashable, ...],
    gain: Callable[[Real], Complex],
    dtype: np.dtype[Any],
) -> Step:
    """The step that multiplies each eigenvector of the cached `basis(*arguments)` by `gain(its value)`."""
    values, *vectors = basis(*arguments) if dtype == np.complex128 else _in_single(basis, arguments)
    gains = gain(values).astype(dtype)
    apply: Callable[..., None] = apply_eigenbasis if len(vectors) == 1 else apply_split_eigenbasis
    return lambda source, out: apply(source, *vectors, gains, out)


@per_size
def _in_single(basis: Callable[..., Basis], arguments: tuple[Hashable, ...]) -> Basis:
    values, *vectors = basis(*arguments)
    return values, *(matrix.astype(np.float32) for matrix in vectors)


def oscillator_basis(squares: Real) -> Basis:
    """The split basis of U^2 + D^2, where U^2 has the even diagonal `squares` and D^2 is its dual."""
    size = len(squares)
    diagonal = np.fft.ifftshift(squares)
    column = np.fft.ifft(diagonal).real
    return split_basis(size, lambda m, n: column[(m - n) % size] + ((m - n) % size == 0) * diagonal[m])


def split_basis(size: int, entries: Entries) -> Basis:
    """The even, then the odd eigenvectors of a symmetric matrix that commutes with time reversal.

    Each half is sorted by rising eigenvalue. Solving them apart is a quarter of the work, and cannot mix
    an even vector with an odd one of the same eigenvalue.
    """
    even_values, even = _half_basis(size, entries, np.arange(size // 2 + 1), 1)
    odd_values, odd = _half_basis(size, entries, np.arange(1, (size + 1) // 2), -1)
    return np.concatenate([even_values, odd_values]), even, odd


def copies(size: int, offsets: Any) -> Real:
    """How many samples lie at each of these distances from the middle: 2, or 1 at the middle and the edge."""
    return np.where(2 * offsets % size == 0, 1.0, 2.0)


def _half_basis(size: int, entries: Entries, offsets: Any, parity: int) -> tuple[Real, Real]:
    """Solve in the basis of the unit vectors along e[k] + parity * e[-k], for k in `offsets`."""
    roots = np.sqrt(copies(size, offsets))[:, None]
    folded = entries(offsets[:, None], offsets) + parity * entries(offsets[:, None], -offsets)
    values, vectors = np.linalg.eigh(folded * roots * roots.T / 2)
    return values, np.ascontiguousarray(vectors / roots)
