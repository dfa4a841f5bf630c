"""The loops that fit a template, `(frames, bins)`, to a stack of its repeats, all in single precision.

Each repeat's cells are its gains times its model, plus noise whose power is the inverse of its weights.
The model is the template, with each harmonic at that repeat's phase. One model may serve all.
Gains change slowly, so they have one row for each `RUN` frames.
"""

from typing import Any

import numpy as np

from frtaudio.arrays import Complex, Real
from frtaudio.kernels.allocate import empty
from frtaudio.kernels.jit import inlined, kernel

RUN = 3


@inlined
def _squared(value: Any) -> Any:
    return value.real * value.real + value.imag * value.imag


@kernel
def add_repeats(cells: Complex, gains: Complex, weights: Real, turns: Complex, out: Real) -> None:
    """Add the repeats to two sums, once for each row of `turns`, which has a factor for each repeat.

    `out` is `(4, turns, frames, bins)`, with the real and the imaginary part of each sum. With factors of 1,
    their ratio is the least-squares template.
    """
    bins = cells.shape[2]
    real, imaginary, known = empty(bins, np.float32), empty(bins, np.float32), empty(bins, np.float32)
    for frame in range(cells.shape[1]):
        for k in range(len(cells)):
            row, gain, weight = cells[k, frame], gains[k, frame // RUN], weights[k, frame]
            for n in range(bins):
                seen = gain[n].conjugate() * row[n]
                real[n], imaginary[n] = weight[n] * seen.real, weight[n] * seen.imag
                known[n] = weight[n] * _squared(gain[n])
            for harmonic in range(len(turns)):
                cosine, sine = turns[harmonic, k].real, turns[harmonic, k].imag
                first, second = out[0, harmonic, frame], out[1, harmonic, frame]
                for n in range(bins):
                    first[n] += cosine * real[n] - sine * imaginary[n]
                    second[n] += cosine * imaginary[n] + sine * real[n]
                first, second = out[2, harmonic, frame], out[3, harmonic, frame]
                for n in range(bins):
                    first[n] += cosine * known[n]
                    second[n] += sine * known[n]


@kernel
def add_gain_terms(cells: Complex, models: Complex, weights: Real, out: Real) -> None:
    """Add to three stacks with the shape of the gains.

    The least-squares gain of any patch is its sum of `out[0] + 1j * out[1]` over its sum of `out[2]`.
    """
    for k in range(len(cells)):
        for frame in range(cells.shape[1]):
            row, model, weight, run = (
                cells[k, frame],
                models[k % len(models), frame],
                weights[k, frame],
                frame // RUN,
            )
            real, imaginary, known = out[0, k, run], out[1, k, run], out[2, k, run]
            for n in range(len(row)):
                seen = row[n] * model[n].conjugate()
                real[n] += weight[n] * seen.real
                imaginary[n] += weight[n] * seen.imag
                known[n] += weight[n] * _squared(model[n])


@kernel
def fill_misfit(cells: Complex, gains: Complex, models: Complex, precision: Real, out: Real) -> None:
    """Write the power that its model leaves of each cell, plus that of the template's own error."""
    for k in range(len(cells)):
        for frame in range(cells.shape[1]):
            row, gain, misfit = cells[k, frame], gains[k, frame // RUN], out[k, frame]
            model, known = models[k % len(models), frame], precision[frame]
            for n in range(len(row)):
                misfit[n] = _squared(row[n] - gain[n] * model[n]) + _squared(gain[n]) / known[n]
