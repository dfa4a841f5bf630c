"""Smoothers for evenly spaced values: local means, least squares, and splines of the highest evidence."""

import math

import numpy as np

from frtaudio.arrays import Real
from frtaudio.kernels.allocate import empty, zeros
from frtaudio.kernels.jit import inlined, kernel, subroutine

_ORDER = 6
# Row k holds the coefficients, highest power first, of the k-th B-spline that is alive on a piece.
_BASIS = (
    np.array(
        [
            [-1, 5, -10, 10, -5, 1],
            [5, -20, 20, 20, -50, 26],
            [-10, 30, 0, -60, 0, 66],
            [10, -20, -20, 20, 50, 26],
            [-5, 5, 10, 10, 5, 1],
            [1, 0, 0, 0, 0, 0],
        ]
    )
    / 120
)


@kernel
def triangle_means(rows: Real, reach: int) -> Real:
    """The mean around each value of each row, under a triangle that spans `reach` values to each side."""
    length = rows.shape[1]
    out = zeros(rows.shape, np.float64)
    for row in range(len(rows)):
        for shift in range(-reach, reach + 1):
            values, sums = rows[row, max(shift, 0) :], out[row, max(-shift, 0) :]
            for n in range(length - abs(shift)):
                sums[n] += (reach + 1 - abs(shift)) * values[n]
        for n in range(length):
            before, after = max(reach - n, 0), max(reach + n + 1 - length, 0)  # steps beyond the ends
            out[row, n] /= (reach + 1) * (reach + 1) - (before * (before + 1) + after * (after + 1)) // 2
    return out


@subroutine
def _inner(first: Real, second: Real, weights: Real) -> float:
    total = 0.0
    for n in range(len(weights)):
        total += first[n] * second[n] * weights[n]
    return total


@kernel
def project(values: Real, weights: Real, basis: Real) -> Real:
    """The weighted least-squares fit of the basis's rows to the values, by modified Gram-Schmidt."""
    rows = empty((len(basis) + 1, len(values)), np.float64)
    norms = zeros(len(basis) + 1, np.float64)
    for i in range(len(rows)):
        for n in range(len(values)):
            rows[i, n] = basis[i, n] if i < len(basis) else values[n]
        whole = _inner(rows[i], rows[i], weights)
        for j in range(i):
            share = _inner(rows[i], rows[j], weights) / norms[j]
            for n in range(len(values)):
                rows[i, n] -= share * rows[j, n]
        norms[i] = _inner(rows[i], rows[i], weights)
        if norms[i] <= 1e-22 * whole:  # the row adds nothing to those before it
            norms[i] = np.inf
    fit = rows[-1]
    for n in range(len(values)):
        fit[n] = values[n] - fit[n]
    return fit


@subroutine
def _basis(position: float, out: Real) -> int:
    """Write the values of the B-splines that are alive at `position`, and return the first one's index."""
    piece = int(position)
    for k in range(_ORDER):
        value = 0.0
        for power in range(_ORDER):
            value = value * (position - piece) + _BASIS[k, power]
        out[k] = value
    return piece


@inlined
def _normal_equations(values: Real, weights: Real, pieces: int) -> Real:
    """Row i holds the entries (i, i) to (i, i + 5) of the banded matrix, then the right-hand side."""
    system = zeros((pieces + _ORDER - 1, _ORDER + 1), np.float64)
    basis = empty(_ORDER, np.float64)
    for n in range(len(values)):
        first = _basis((n + 0.5) * pieces / len(values), basis)
        for i in range(_ORDER):
            weighted = weights[n] * basis[i]
            system[first + i, _ORDER] += weighted * values[n]
            for j in range(i, _ORDER):
                system[first + i, j - i] += weighted * basis[j]
    return system


@subroutine
def _eliminate(system: Real, ridge: float) -> float:
    """Make the system triangular in place. Returns the log evidence over a spline of zero."""
    evidence, product = 0.0, 1.0
    for i in range(len(system)):
        system[i, 0] = max(system[i, 0], 0.0) + ridge
        evidence += system[i, _ORDER] ** 2 / system[i, 0]
        product *= system[i, 0] / ridge
        if product > 1e200 or i == len(system) - 1:  # a logarithm for each row would take most of the time
            evidence, product = evidence - math.log(product), 1.0
        for j in range(1, min(_ORDER, len(system) - i)):
            factor = system[i, j] / system[i, 0]
            system[i + j, _ORDER] -= factor * system[i, _ORDER]
            for k in range(j, _ORDER):
                system[i + j, k - j] -= factor * system[i, k]
    return evidence / 2


@kernel
def likeliest_spline(values: Real, weights: Real, most_pieces: int, out: Real) -> float:
    """Fit evenly spaced `values`, whose variances are `1 / weights`, with a spline of random coefficients.

    The number of pieces and the coefficients' variance are those of the highest marginal likelihood
    (MacKay, 1992). Writes the posterior mean to `out`, and returns the log evidence over a spline of zero.
    """
    total = 0.0
    for weight in weights:
        total += weight
    best = 0.0
    best_system: Real = zeros((_ORDER, _ORDER + 1), np.float64)
    pieces = 1
    while pieces <= most_pieces:
        system = _normal_equations(values, weights, pieces)
        ridge, previous = total / pieces, -np.inf
        while ridge > 1e-14 * total / pieces:
            trial = system.copy()
            evidence = _eliminate(trial, ridge)
            if evidence > best:
                best, best_system = evidence, trial
            if evidence < previous:
                break
            ridge, previous = ridge / 8, evidence
        pieces += (pieces + 1) // 2

    size = len(best_system)
    coefficients = zeros(size + _ORDER, np.float64)
    for i in range(size - 1 if best > 0 else -1, -1, -1):
        rest = best_system[i, _ORDER]
        for j in range(1, _ORDER):
            rest -= best_system[i, j] * coefficients[i + j]
        coefficients[i] = rest / best_system[i, 0]
    basis = empty(_ORDER, np.float64)
    for n in range(len(values)):
        first = _basis((n + 0.5) * (size - _ORDER + 1) / len(values), basis)
        out[n] = 0.0
        for k in range(_ORDER):
            out[n] += basis[k] * coefficients[first + k]
    return best
