"""The 2-D LCT whose matrix mixes the axes (Bultheel and Martínez, section 6.7)."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from frtaudio.arrays import Complex, Real, complex_type, refuse_path
from frtaudio.errors import ParameterError
from frtaudio.transforms.limits import check_cells
from frtaudio.transforms.methods.integral import phasors
from frtaudio.transforms.operators import coordinates
from frtaudio.transforms.plan import as_signal
from frtaudio.transforms.separable import frftn, ifrftn, ilctn, lctn
from frtaudio.transforms.symplectic import as_symplectic, split


def lct2(x: ArrayLike, matrix: ArrayLike) -> Complex:
    """The 2-D linear canonical transform of any symplectic matrix. It is unitary, and O(N^2 log N).

    It approximates det(iB)^(-1/2) times the integral of
    exp(i pi (u'D B^-1 u - 2 v'B^-1 u + v'B^-1 A v)) f(v) dv, and B may be singular. The sign is that of
    `lctn`: exp(-pi v'v) gets, at u = 0, 1 over the product of the principal roots of A + iB's eigenvalues.

    Parameters
    ----------
    x : array_like, shape (..., M, N)
        Each of the last two axes has the grid of `lct`.
    matrix : array_like, shape (4, 4)
        [[A, B], [C, D]] in 2 x 2 blocks. It maps the positions along the two axes, then their frequencies.

    Returns
    -------
    ndarray
        Complex, in the shape and precision of `x`.

    Examples
    --------
    The gyrator turns a beam with two lobes into a ring:

    >>> u, v = np.meshgrid(*[(np.arange(64) - 32) / 8] * 2, indexing="ij")
    >>> beam = np.exp(-np.pi * (u**2 + v**2))
    >>> one, swap = np.eye(2), np.eye(2)[::-1]
    >>> gyrator = np.block([[one, swap], [-swap, one]]) / np.sqrt(2)
    >>> np.allclose(frtaudio.lct2(u * beam, gyrator), (u - 1j * v) * beam / np.sqrt(2))
    True
    """
    return _transform(x, as_symplectic(matrix), inverse=False)


def ilct2(x: ArrayLike, matrix: ArrayLike) -> Complex:
    """Undo `lct2`, for any input.

    Parameters
    ----------
    x, matrix
        As for `lct2`.

    Returns
    -------
    ndarray
        Complex, in the shape and precision of `x`.

    Examples
    --------
    >>> shear = [[1, 1, 0, 0], [0, 1, 0, 0], [0, 0, 1, 0], [0, 0, -1, 1]]
    >>> np.allclose(frtaudio.ilct2(frtaudio.lct2(np.eye(8), shear), shear), np.eye(8))
    True
    """
    return _transform(x, as_symplectic(matrix), inverse=True)


def _transform(x: ArrayLike, matrix: Real, *, inverse: bool) -> Complex:
    refuse_path("x", x)
    image = as_signal(x)
    shape = image.shape[-2:]
    if len(shape) != 2 or 0 in shape:
        raise ParameterError("x", f"must have samples along two axes, not the shape {image.shape}")
    check_cells(shape[0], shape[1], "take a smaller image")
    if not (matrix[::2, 1::2].any() or matrix[1::2, ::2].any()):
        return (ilctn if inverse else lctn)(image, [matrix[::2, ::2], matrix[1::2, 1::2]])
    turns, chirps = split(matrix, shape)
    steps = [(chirp, step % 2 == 0) for step, chirp in enumerate(chirps) if chirp.any()]
    gain = _missing_phase(matrix, steps)
    if inverse:
        image = image.astype(complex_type(image.dtype)) * gain.conjugate()
        return ifrftn(_sheared(image, [(-chirp, convolve) for chirp, convolve in steps[::-1]]), turns)
    return _sheared(frftn(image, turns), steps) * gain


def _sheared(image: Complex, steps: list[tuple[Real, bool]]) -> Complex:
    """Apply the steps in place. A convolution is a multiplication of the spectrum, by the opposite chirp."""
    for chirp, convolve in steps:
        u, v = np.ix_(*map(coordinates, image.shape[-2:]))
        half_turns = chirp[0, 0] * u**2 + 2 * chirp[0, 1] * u * v + chirp[1, 1] * v**2
        if convolve:
            image, half_turns = fft.fft2(image, overwrite_x=True), -fft.ifftshift(half_turns)
        image *= phasors(half_turns.ravel(), 1, image.dtype).reshape(half_turns.shape)
        if convolve:
            image = fft.ifft2(image, overwrite_x=True)
    return image


def _missing_phase(matrix: Real, steps: list[tuple[Real, bool]]) -> complex:
    """Follow exp(i pi v'Zv) from Z = iI, which the turns leave alone, as `sign` does in one dimension."""
    shape, angle = 1j * np.eye(2), 0.0
    for chirp, convolve in steps:
        if convolve:
            root = np.eye(2) + chirp @ shape
            shape, angle = shape @ np.linalg.inv(root), angle + _angle(root)
        else:
            shape = shape + chirp
    return complex(np.exp(0.5j * (angle - _angle(matrix[:2, :2] + 1j * matrix[:2, 2:]))))


def _angle(root: ArrayLike) -> float:
    """The sum of the eigenvalues' angles. Rounding must not put a negative one on the far side of the cut."""
    angles = np.angle(np.linalg.eigvals(np.asarray(root)))
    return float(np.where(angles < 1e-7 - np.pi, angles + 2 * np.pi, angles).sum())
