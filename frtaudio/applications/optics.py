"""Light through lenses, free space and graded-index fibre (Bultheel and Martínez, section 7).

Each element maps a ray's height, in metres, and its angle times the refractive index. The LCT of the same
matrix, put in the grid's units, maps the whole wave, in the paraxial (Fresnel) approximation.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from frtaudio.applications.checks import finite_array, positive
from frtaudio.arrays import Complex, finite_number
from frtaudio.errors import ParameterError, warn
from frtaudio.transforms.abcd import ABCD
from frtaudio.transforms.chain import as_chain
from frtaudio.transforms.factoring import factors
from frtaudio.transforms.frft import frft
from frtaudio.transforms.lct import lct
from frtaudio.transforms.operators import coordinates
from frtaudio.transforms.sign import composition_sign, product

MAX_SIDE = 1 << 22
_TOLERATED = 1e-3  # of the power, beyond the grid
_LINES = 16  # of a 2-D field, that are followed to see whether it fits


def free_space(distance: float) -> ABCD:
    """The ray matrix of a stretch of air.

    Parameters
    ----------
    distance : float
        In metres. A negative one goes back.

    Returns
    -------
    ABCD

    Examples
    --------
    >>> frtaudio.free_space(0.25)
    ABCD(a=1.0, b=0.25, c=0.0, d=1.0)
    """
    return ABCD.chirp_convolution(finite_number("distance", distance))


def thin_lens(focal_length: float) -> ABCD:
    """The ray matrix of a thin lens.

    Parameters
    ----------
    focal_length : float
        In metres; negative for a lens that spreads.

    Returns
    -------
    ABCD

    Examples
    --------
    >>> frtaudio.free_space(0.5) @ frtaudio.thin_lens(0.5) @ frtaudio.free_space(0.5)  # a Fourier transform
    ABCD(a=0.0, b=0.5, c=-2.0, d=0.0)
    """
    if finite_number("focal_length", focal_length) == 0:
        raise ParameterError("focal_length", "must not be 0")
    return ABCD.chirp_multiplication(1 / float(focal_length))


def graded_index(length: float, pitch: float, index: float = 1.0) -> ABCD:
    """The ray matrix of a fibre whose index falls as n(x)^2 = index^2 (1 - (2 pi x / pitch)^2).

    It is an FrFT of order 4 length / pitch.

    Parameters
    ----------
    length : float
        In metres.
    pitch : float
        The length in metres after which a ray repeats its path.
    index : float
        The refractive index on the axis.

    Returns
    -------
    ABCD

    Examples
    --------
    >>> frtaudio.graded_index(0.005, pitch=0.01, index=1.5)  # an image, upside down
    ABCD(a=-1.0, b=0.0, c=0.0, d=-1.0)
    """
    pitch = positive("pitch", pitch)
    turn = ABCD.rotation(4 * finite_number("length", length) / pitch)
    scale = pitch / (math.tau * positive("index", index))
    return ABCD(turn.a, turn.b * scale, turn.c / scale, turn.d)


def propagate(
    field: ArrayLike,
    system: ABCD | Sequence[ABCD],
    spacing: float,
    wavelength: float,
    *,
    output_spacing: float | None = None,
) -> Complex:
    """The light that leaves an optical system. Warns if over 0.1 % of its power leaves the grid.

    Parameters
    ----------
    field : array_like, shape (N,) or (M, N)
        The complex amplitude, with the optical axis at index N // 2.
    system : ABCD or sequence of ABCD
        A ray matrix in metres, or the elements in the order that the light meets them.
    spacing, wavelength : float
        In metres: between samples, and in vacuum.
    output_spacing : float, optional
        Metres between the result's samples, to follow a beam that widens or focuses. By default `spacing`.

    Returns
    -------
    ndarray
        The amplitude, in the shape of `field`, without the common phase 2 pi path / wavelength.

    Examples
    --------
    At its Rayleigh distance, a beam has half the intensity on its axis:

    >>> x = (np.arange(128) - 64) * 1e-4
    >>> beam = np.exp(-(x[:, None] ** 2 + x**2) / 1e-3**2)
    >>> air = frtaudio.free_space(np.pi * 1e-3**2 / 633e-9)
    >>> far = frtaudio.propagate(beam, air, spacing=1e-4, wavelength=633e-9)
    >>> print(round(abs(far[64, 64]) ** 2, 6))
    0.5
    """
    wave = finite_array("field", field, "(N,) or (M, N)", (1, 2))
    if max(wave.shape) > MAX_SIDE:
        raise ParameterError("field", f"may have {MAX_SIDE} samples along an axis, not {max(wave.shape)}")
    before, wavelength = positive("spacing", spacing), positive("wavelength", wavelength)
    after = before if output_spacing is None else positive("output_spacing", output_spacing)
    elements = as_chain(system)
    rays, gain = product(elements), composition_sign(elements) * math.sqrt(before / after)
    losses = []
    for axis, size in enumerate(wave.shape):
        unit = size * before * after / wavelength  # the distance at which free space has B = 1
        try:
            matrix = ABCD(rays.a * before / after, rays.b / unit, rays.c * unit, rays.d * after / before)
        except (ParameterError, ZeroDivisionError):
            raise ParameterError(
                "system", "is out of all proportion to the grid; are all lengths in metres?"
            ) from None
        losses.append(_loss(wave.swapaxes(axis, -1).reshape(-1, size), matrix))
        wave = lct(wave, matrix, axis=axis) * gain
    share, cause = max(losses)
    if share > _TOLERATED:
        warn(f"field: {100 * share:.2g} % of the power leaves the grid and wraps round: {cause}")
    return wave


def _loss(lines: NDArray[Any], matrix: ABCD) -> tuple[float, str]:
    """The share of the power that leaves the grid, and why: in the result if there, or else on the way."""
    running = np.cumsum(np.sum(np.abs(lines.astype(complex)) ** 2, axis=1))
    if not running[-1]:
        return 0.0, ""
    typical = np.searchsorted(running, (np.arange(_LINES) + 0.5) / _LINES * running[-1])
    chosen, counts = np.unique(typical, return_counts=True)
    size = lines.shape[1]
    # Twice the room in position and in angle, so that the field can turn without wrapping.
    roomy = _padded(frft(_padded(lines[chosen].astype(complex), 2 * size), 1, axis=-1), 4 * size)

    def beyond(x: float, y: float) -> float:
        """The share with x position + y frequency beyond the grid: the tails of one FrFT."""
        if abs(x) + abs(y) <= 1:  # no point of the grid gets out
            return 0.0
        power = np.abs(frft(roomy, math.atan2(y, x) * 2 / math.pi - 1, axis=-1)) ** 2
        outside = np.abs(coordinates(4 * size)) * math.hypot(x, y) > (size + 1) / math.sqrt(size) / 2
        return float(np.average(power[:, outside].sum(axis=1) / power.sum(axis=1), weights=counts))

    result = max(
        (beyond(matrix.a, matrix.b), "the beam grows too wide; pad the field, or raise output_spacing"),
        (beyond(matrix.c, matrix.d), "its angles grow too steep for the samples; use a finer spacing"),
    )
    if result[0] > _TOLERATED:
        return result
    steps = factors(matrix)
    partial = [product(steps[:count]) for count in range(1, len(steps))]
    rows = {row for each in partial for row in ((each.a, each.b), (each.c, each.d))}
    return max(
        [0.0, *(beyond(*row) for row in rows)]
    ), "it needs room on the way; pad it and sample it more finely"


def _padded(lines: Complex, size: int) -> Complex:
    """`lines` amid zeros, with their middle still in the middle."""
    before = size // 2 - lines.shape[1] // 2
    return np.pad(lines, ((0, 0), (before, size - lines.shape[1] - before)))
