"""The loops that fit a template, `(frames, bins)`, to a stack of its repeats, all in single precision.

Each repeat's cells are its gains times the template, plus noise whose power is the inverse of its weights.
"""

from typing import Any

import numpy as np

from frtaudio.arrays import Complex, Real
from frtaudio.kernels.jit import inlined, kernel

_ZERO, _ONE, _TINY = np.array([0, 1, 1e-9], np.float32)
_SURE = np.float32(100)  # the precision of a patch's gain at which it has half a vote on their variance


@inlined
def _squared(value: Any) -> Any:
    return value.real * value.real + value.imag * value.imag


@kernel
def add_repeats(cells: Complex, gains: Complex, weights: Real, total: Complex, precision: Real) -> None:
    """Add the repeats to the two sums whose ratio is the least-squares template."""
    for k in range(len(cells)):
        for frame in range(cells.shape[1]):
            for n in range(cells.shape[2]):
                gain, weight = gains[k, frame, n], weights[k, frame, n]
                total[frame, n] += weight * gain.conjugate() * cells[k, frame, n]
                precision[frame, n] += weight * _squared(gain)


@kernel
def gain_terms(cells: Complex, template: Complex, weights: Real, out: Real, overall: Complex) -> None:
    """Write each repeat's `overall` gain, and three stacks that say how far any patch's differs from it.

    That is the patch's sum of `out[0] + 1j * out[1]` over its sum of `out[2]`.
    """
    for k in range(len(cells)):
        real = imaginary = total = _ZERO
        for frame in range(cells.shape[1]):
            for n in range(cells.shape[2]):
                weight = weights[k, frame, n]
                seen = weight * cells[k, frame, n] * template[frame, n].conjugate()
                known = weight * _squared(template[frame, n])
                out[0, k, frame, n], out[1, k, frame, n], out[2, k, frame, n] = seen.real, seen.imag, known
                real, imaginary, total = real + seen.real, imaginary + seen.imag, total + known
        overall[k] = gain = complex(real, imaginary) * (_ONE / (total + _TINY))
        for frame in range(cells.shape[1]):
            for n in range(cells.shape[2]):
                out[0, k, frame, n] -= gain.real * out[2, k, frame, n]
                out[1, k, frame, n] -= gain.imag * out[2, k, frame, n]


@kernel
def shrink_gains(
    real: Real, imaginary: Real, known: Real, count: float, overall: Complex, out: Complex
) -> None:
    """Write gains that stray from each repeat's `overall` one only as far as their scatter proves them to.

    The first three arguments are local means of the `gain_terms`, each over `count` independent cells.
    """
    cells = np.float32(count)
    for k in range(len(out)):
        usual, excess, votes, variance = overall[k], _ZERO, _ZERO, _ZERO
        for again in range(2):
            for frame in range(out.shape[1]):
                for n in range(out.shape[2]):
                    precision = cells * (known[k, frame, n] if known[k, frame, n] > 0 else _ZERO) + _TINY
                    error = cells * complex(real[k, frame, n], imaginary[k, frame, n])
                    if again:
                        out[k, frame, n] = usual + error * (variance / (precision * variance + _ONE))
                    else:
                        excess += (_squared(error) - precision) / (precision + _SURE)
                        votes += precision * precision / (precision + _SURE)
            variance = excess / (votes + _TINY) if excess > 0 else _ZERO


@kernel
def fill_misfit(cells: Complex, gains: Complex, template: Complex, precision: Real, out: Real) -> None:
    """Write the power that the template leaves of each cell, plus that of the template's own error."""
    for k in range(len(cells)):
        for frame in range(cells.shape[1]):
            for n in range(cells.shape[2]):
                gain = gains[k, frame, n]
                left = cells[k, frame, n] - gain * template[frame, n]
                out[k, frame, n] = _squared(left) + _squared(gain) / precision[frame, n]
