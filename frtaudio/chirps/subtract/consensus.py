"""Find what a stack of aligned spectrograms shares.

The repeats are averaged cell by cell, each weighted by the inverse of its own misfit there, so that every
cell is learnt from the moments when the recording was quiet in it. Where the repeats differ, as a moving
source's do, the template shrinks to nothing.

A siren's oscillator runs on, so each cycle begins at another phase, and its harmonic k at k times that.
Its echoes bring several harmonics into one cell. So each has a template, and they are fitted together.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from frtaudio.arrays import Complex, Real
from frtaudio.chirps.spectrogram import OVERLAP, squared
from frtaudio.kernels.means import box_mean
from frtaudio.kernels.template import RUN, add_gain_terms, add_repeats, fill_misfit

BLOCK = 8  # bins that share a gain
_ROUNDS, _SWEEPS = 4, 2  # of new weights, and through the harmonics in each
_MISFIT = 2, 3  # frames and bins to each side that share a weight
_SURE = 100.0  # the precision of a patch's gain at which it has half a vote on their variance
_DOUBT = 30.0  # a precision that draws a cut repeat's gain to 0, as next to nothing of it may show
_WEAK, _ADDED = 0.95, 2.0  # the gain of a repeat that may lack a part, and the rise in power that shows it
_TINY = 1e-9
_FLOOR = 1e-4  # of the mean power: the least misfit assumed, or silence would outweigh all else
_PRIOR = 1e-9  # of the greatest weight: that of silence, which bounds the error of a cell that no repeat has


def _mean(cells: Real, frames: int, bins: int) -> Real:
    """The local mean of a stack of spectrograms. Its margins keep each one from its neighbours."""
    return box_mean(cells.reshape(-1, cells.shape[-1]), frames, bins).reshape(cells.shape)


def _total(cells: NDArray[Any]) -> NDArray[Any]:
    return cells.sum((1, 2), keepdims=True)


def _fit_gains(cells: Complex, models: Complex, weights: Real, doubts: Real) -> Complex:
    """Each repeat's gain, which varies from patch to patch only as far as its patches prove."""
    count, frames, bins = cells.shape
    terms = np.zeros((3, count, -(-frames // RUN), bins), np.float32)
    add_gain_terms(cells, models, weights, terms)
    real, imaginary, known = terms.reshape(*terms.shape[:3], -1, BLOCK) @ np.ones(BLOCK, np.float32)
    overall = _total(real + 1j * imaginary) / (_total(known) + doubts)
    real, imaginary = real - overall.real * known, imaginary - overall.imag * known
    # A patch is three blocks each way, and frames overlap.
    real, imaginary, known = (9 / OVERLAP * _mean(each, 1, 1) for each in (real, imaginary, known))
    errors, precision = real + 1j * imaginary, np.maximum(known, 0) + _TINY
    excess = _total((squared(errors) - precision) / (precision + _SURE))
    variance = np.maximum(excess, 0) / (_total(precision**2 / (precision + _SURE)) + _TINY)
    return (overall + errors * (variance / (precision * variance + 1))).repeat(BLOCK, axis=2)


def _proved(template: Complex, precision: Real) -> Real:
    """Wiener's gain for each cell of a template."""
    return np.maximum(1 - 1 / (box_mean(squared(template) * precision, 1, 2) + _TINY), 0)


def _solve(
    templates: Complex, totals: Complex, overlaps: Complex, bands: list[slice], is_settled: bool
) -> Real:
    """Fit each harmonic's template to what the others leave, and return the precision of their sum.

    Harmonics k and l overlap by `overlaps[k - l]`. Until the misfit `is_settled` it holds the source itself,
    so the first is not shrunk.
    """
    precision, shares = overlaps[0].real.copy(), np.zeros(templates.shape, np.float32)
    heard = [(k, band) for k, band in enumerate(bands) if band.start < band.stop]
    for k, band in heard * (_SWEEPS if len(heard) > 1 else 1):
        left = totals[k].copy()
        for other, its in heard:
            if other != k:
                both = np.s_[:, max(band.start, its.start) : min(band.stop, its.stop)]
                overlap = overlaps[abs(k - other)][both]
                left[both] -= (overlap if k > other else overlap.conj()) * templates[other][both]
        left = left[:, band] * (1 / precision[:, band])
        shares[k, :, band] = _proved(left, precision[:, band]) if k or is_settled else 1
        np.multiply(left, shares[k, :, band], out=templates[k, :, band])
    return precision / (1 + shares[1:].sum(0))


def _where_heard(models: Complex, cells: Complex) -> Complex:
    """Some models, less where they would add power. Weights take a part that is missing for another sound."""
    before, after = (_mean(squared(each), 1, 1).clip(1e-20) for each in (cells, cells - models))
    return models * np.minimum(_ADDED * before / after, 1)


def consensus(cells: Complex, inside: Real, phases: Real, bands: list[slice]) -> Complex:
    """The part that all repeats share of each one's cells, `(repeats, frames, bins)`.

    Each repeat has been turned by one of `phases`. Each harmonic may reach the bins in one of `bands`.
    """
    gains, misfit = np.ones_like(cells[:, ::RUN]), squared(cells)
    floor = _FLOOR * misfit.mean() + 1e-20
    misfit += 0.3 * misfit.mean(0)  # a repeat that is silent because it is missing must not lead
    doubts = np.where(_total(inside) < np.median(_total(inside)) / 2, _DOUBT, _TINY).astype(np.float32)
    turns = np.exp(1j * np.outer(range(len(bands)), phases)).astype(np.complex64)
    templates = np.zeros((len(bands), *cells.shape[1:]), np.complex64)
    for done in range(_ROUNDS):
        weights = _mean(misfit, *_MISFIT)
        weights += floor
        np.divide(inside, weights, out=weights)
        add_repeats(cells, gains, weights, turns, sums := np.zeros((4, *templates.shape), np.float32))
        totals, overlaps = sums[::2] + 1j * sums[1::2]
        overlaps[0] += _PRIOR / floor
        precision = _solve(templates, totals, overlaps, bands, done >= _ROUNDS // 2)
        models = np.tensordot(turns.conj().T, templates, 1) if len(bands) > 1 else templates
        if done:
            gains = _fit_gains(cells, models, weights, doubts)
        if done < _ROUNDS - 1:
            fill_misfit(cells, gains, models, precision, misfit)
    shared: Complex = gains.repeat(RUN, axis=1)[:, : cells.shape[1]]
    shared *= models
    if (is_weak := abs(gains.mean((1, 2))) < _WEAK).any():
        shared[is_weak] = _where_heard(shared[is_weak], cells[is_weak])
    return shared
