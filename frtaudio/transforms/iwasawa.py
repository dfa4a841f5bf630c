"""The two dense factors of the Iwasawa decomposition. Equations are those of Koç and Ozaktas (2021)."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from frtaudio.arrays import Real
from frtaudio.transforms.cache import per_size
from frtaudio.transforms.eigen import Basis, eigen_step, oscillator_basis, split_basis
from frtaudio.transforms.methods.shih import shih_steps
from frtaudio.transforms.operators import coordinates
from frtaudio.transforms.plan import Step


def rotation_steps(size: int, angle: float, operators: str, dtype: np.dtype[Any]) -> Sequence[Step]:
    """exp(-i pi angle (U^2 + D^2)), Eq. 22."""
    return [eigen_step(rotation_basis, (size, operators), lambda h: np.exp(-1j * np.pi * angle * h), dtype)]


def scaling_steps(size: int, logarithm: float, operators: str, dtype: np.dtype[Any]) -> Sequence[Step]:
    """exp(-i pi logarithm (UD + DU)), Eq. 21, between the two roots of the DFT that make it real."""
    scale = eigen_step(
        _scaling_basis, (size, operators), lambda h: np.exp(-1j * np.pi * logarithm * h), dtype
    )
    return [*shih_steps(size, 0.5, dtype), scale, *shih_steps(size, -0.5, dtype)]


@per_size
def rotation_basis(size: int, operators: str) -> Basis:
    """The eigenvectors of U^2 + D^2, which generates rotations."""
    return oscillator_basis(coordinates(size, operators) ** 2)


@per_size
def _scaling_basis(size: int, operators: str) -> Basis:
    """The eigenvectors of `_real_generator`. It splits unless U has a sample at the edge with no mirror."""
    diagonal = coordinates(size, operators)
    generator = _real_generator(diagonal)
    if size % 2 or diagonal[0] == 0:
        return split_basis(size, lambda m, n: generator[(m + size // 2) % size, (n + size // 2) % size])
    values, vectors = np.linalg.eigh(generator)
    return values, np.ascontiguousarray(vectors)


def _real_generator(diagonal: Real) -> Real:
    """R G R^-1, where G = UD + DU and R is Shih's square root of the DFT F, which is symmetric.

    The DFT followed by conjugation swaps U and D and so leaves G as it is: conj(G) = F G F^-1. Hence this
    matrix is real, and finding its eigenvectors takes a quarter of the arithmetic that G's would.
    """
    size, index = len(diagonal), np.arange(len(diagonal))
    matrix = np.fft.ifft(np.fft.ifftshift(diagonal))[index[:, None] - index]
    matrix *= diagonal[:, None] + diagonal
    for order in (-0.5, 0.5):
        (root,) = shih_steps(size, order, matrix.dtype)
        root(matrix, matrix)
        matrix = np.ascontiguousarray(matrix.T if order < 0 else matrix.real)
    return matrix
