"""Split the 4 x 4 matrix of a 2-D LCT into quarter turns and 2-D chirps.

A chirp multiplication, a convolution and a multiplication make any matrix whose B is symmetric and
invertible. One more convolution, taken first, makes B so, and leaves two numbers free. As in `factoring`,
they and the opening turns are chosen so that a signal goes least far out on the way.
"""

from functools import lru_cache
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from frtaudio.arrays import Real
from frtaudio.errors import ParameterError, warn
from frtaudio.transforms.abcd import ABCD

MAX_ENTRY = 1e4
_FORM = np.kron([[0, 1], [-1, 0]], np.eye(2))
_SYMMETRIC = np.array([[[1, 0], [0, 0]], [[0, 1], [1, 0]], [[0, 0], [0, 1]]], float)  # a basis
_FREE = np.append(0, np.outer(2 ** np.arange(-9, 2.5, 0.5), np.exp(2j * np.pi * (np.arange(20) + 0.3) / 20)))
_ROUNDING = 1e-6  # of a matrix that was kept in single precision
_TYPED_ROUNDING = 5e-4  # lets 0.707 stand for the root of a half
_WORTH_A_CHIRP = 0.01


class Shears(NamedTuple):
    """Each axis's quarter turns, then four symmetric matrices: convolve, multiply, convolve, multiply."""

    turns: tuple[int, ...]
    chirps: Real


def as_symplectic(matrix: ArrayLike) -> Real:
    """`matrix` as floats, if it is the matrix of a 2-D LCT, with its rounding errors taken out."""
    try:
        given = np.asarray(matrix)
    except ValueError:
        raise ParameterError("matrix", "must be 4 x 4, but its rows differ in length") from None
    if given.shape != (4, 4) or given.dtype.kind not in "biuf":
        found = f"{given.dtype} of shape {given.shape}"
        raise ParameterError("matrix", f"must be [[A, B], [C, D]] in 4 x 4 real numbers, not {found}")
    result = given.astype(float)
    if not np.abs(result).max() <= MAX_ENTRY:
        raise ParameterError("matrix", f"needs finite entries of at most {MAX_ENTRY:g} in magnitude")
    miss = np.abs(result.T @ _FORM @ result - _FORM).max()
    if miss > _TYPED_ROUNDING:
        needs = "A^T C and B^T D must be symmetric, and A^T D - C^T B the identity"
        raise ParameterError("matrix", f"is not symplectic: {needs}, but one is off by {miss:.3g}")
    if miss > _ROUNDING * np.sum(result**2):
        warn(f"matrix: is {miss:.3g} from symplectic; corrected, as for rounding in typed digits")
    for _ in range(3 if miss > 1e-14 * np.sum(result**2) else 0):  # Newton's steps
        result = result @ (3 * np.eye(4) + _FORM @ result.T @ _FORM @ result) / 2
    return result


def split(matrix: Real, shape: tuple[int, ...]) -> Shears:
    """The factors of `matrix` that suit a grid of `shape`."""
    return _split(tuple(matrix.ravel().tolist()), shape)


@lru_cache(maxsize=64)
def _split(entries: tuple[float, ...], shape: tuple[int, ...]) -> Shears:
    matrix, extents = np.reshape(entries, (4, 4)), np.sqrt([*shape, *shape])[:, None]
    # A signal that fits before and after lies in an ellipsoid, which `spread` maps the unit ball to.
    spread = np.linalg.inv(np.linalg.qr(np.vstack([np.eye(4) / extents, matrix / extents]), "r"))
    options = []
    for turns in product(range(4), repeat=2):
        state: Real = np.zeros((4, 4))
        state[::2, ::2], state[1::2, 1::2] = map(ABCD.rotation, turns)
        chirps = _candidates(matrix @ state.T)
        reach = np.zeros(len(chirps))
        for step in range(4):
            state = _shear(chirps[:, step], convolve=step % 2 == 0) @ state
            reach = np.maximum(reach, np.linalg.norm(state / extents @ spread, axis=-1).max(axis=-1))
        cost = reach + _WORTH_A_CHIRP * (chirps.any(axis=(-2, -1)).sum(axis=1) + np.count_nonzero(turns))
        cost[np.abs(state - matrix).max(axis=(1, 2)) > 1e-12 * np.sum(matrix**2)] = np.inf
        options.append((cost.min(), Shears(turns, chirps[cost.argmin()])))
    least, best = min(options, key=lambda option: option[0])
    if least == np.inf:
        raise ParameterError("matrix", "is too steep to be split into chirps; apply it in two steps")
    return best


def _candidates(matrix: Real) -> Real:
    """`(count, 4, 2, 2)` chirps. Where B cannot be mended, they do not multiply to `matrix`."""
    a, b, c, d = matrix[:2, :2], matrix[:2, 2:], matrix[2:, :2], matrix[2:, 2:]
    # The first convolution H turns B into B - A H, whose symmetry is one linear equation in H.
    equation = (a @ _SYMMETRIC)[:, 0, 1] - (a @ _SYMMETRIC)[:, 1, 0]
    least = np.linalg.lstsq(equation[None], [b[0, 1] - b[1, 0]])[0] * (np.abs(equation).max() > 1e-9)
    free = np.linalg.svd(equation[None])[2][1:]
    first = np.tensordot(least + np.column_stack([_FREE.real, _FREE.imag]) @ free, _SYMMETRIC, 1)
    third = _symmetric(b - a @ first)
    inverse = np.zeros_like(third)
    regular = np.abs(np.linalg.det(third)) > 1e-12
    inverse[regular] = np.linalg.inv(third[regular])
    second = _symmetric(inverse @ (a - np.eye(2)))
    rest = d - c @ first
    fourth = _symmetric(np.where(regular[:, None, None], (rest - np.eye(2)) @ inverse, c))
    chirps = np.stack([first, second, third, fourth], axis=1)
    return np.where(np.abs(chirps) > 1e-15, chirps, 0)


def _symmetric(blocks: Real) -> Real:
    return (blocks + blocks.mT) / 2


def _shear(blocks: Real, *, convolve: bool) -> Real:
    """[[I, block], [0, I]] for each block, or else [[I, 0], [block, I]]."""
    matrices = np.tile(np.eye(4), (len(blocks), 1, 1))
    (matrices if convolve else matrices.mT)[:, :2, 2:] = blocks
    return matrices
