"""Two measures of error: the one that the papers define, and the one that their tables hold."""

import numpy as np

from frtaudio.arrays import Complex, Real


def percent_errors(error_powers: Real, reference_powers: Real) -> Real:
    """Both measures from squared magnitudes of shape `(..., points)`, as `(..., 2)`.

    The first is the papers' definition: 100 sum |e|^2 / sum |r|^2. The second takes the Euclidean norm of
    the squares in place of their sum, which is the squared ratio of the 4-norms. That is what they print.
    """
    energy = error_powers.sum(axis=-1) / reference_powers.sum(axis=-1)
    fourth = np.vecdot(error_powers, error_powers) / np.vecdot(reference_powers, reference_powers)
    return 100 * np.stack([energy, np.sqrt(fourth)], axis=-1)


def errors_against(result: Real | Complex, reference: Real | Complex) -> Real:
    """Both measures of `result` against `reference`."""
    return percent_errors(np.abs(result - reference) ** 2, np.abs(reference) ** 2)
