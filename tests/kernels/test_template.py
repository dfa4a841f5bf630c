import numpy as np
import pytest

from frtaudio.kernels.template import add_repeats, fill_misfit, gain_terms, shrink_gains

SHAPE = 3, 5, 41


@pytest.fixture
def model(rng):
    """Cells, gains, a template and weights."""
    cells, gains, others = (rng.normal(size=(3, *SHAPE, 2)) @ [1, 1j]).astype(np.complex64)
    return cells, gains, others[0], rng.uniform(0.1, 9, SHAPE).astype(np.float32)


def test_the_two_sums_give_the_template_of_least_squares(model):
    cells, gains, _, weights = model
    total, precision = np.zeros_like(cells[0]), np.zeros_like(weights[0])
    add_repeats(cells, gains, weights, total, precision)
    assert precision == pytest.approx((weights * abs(gains) ** 2).sum(0), rel=1e-5)
    assert total / precision == pytest.approx(
        np.average(cells / gains, 0, weights * abs(gains) ** 2), abs=1e-4
    )


def test_the_terms_give_any_patch_its_gain_of_least_squares(model):
    cells, _, template, weights = model
    terms, overall = np.empty((3, *SHAPE), np.float32), np.empty(len(cells), np.complex64)
    gain_terms(cells, template, weights, terms, overall)
    for patch in np.s_[..., :], np.s_[..., 1:3, 7:20]:
        real, imaginary, known = terms[patch].sum((2, 3))
        expected = np.average((cells / template)[patch], (1, 2), (weights * abs(template) ** 2)[patch])
        assert overall + (real + 1j * imaginary) / known == pytest.approx(expected, abs=1e-5)


def test_gains_are_the_posterior_means_under_the_variance_that_each_repeat_shows(model):
    noise, out, _, known = model
    errors = noise * np.array([0.1, 2, 9], np.float32)[:, None, None]
    overall = np.array([1, 2j, -3], np.complex64)
    shrink_gains(errors.real.copy(), errors.imag.copy(), known, 7.0, overall, out)
    for error, precision, usual, gains in zip(errors / known, 7 * known, overall, out, strict=True):
        excess = abs(error) ** 2 - 1 / precision
        variance = max(np.average(excess, weights=precision**2 / (precision + 100)), 0)
        assert gains == pytest.approx(usual + error * variance / (variance + 1 / precision), abs=1e-3)


def test_the_misfit_counts_the_error_of_the_template_too(model):
    cells, gains, template, (precision, *_) = model
    out = np.empty(SHAPE, np.float32)
    fill_misfit(cells, gains, template, precision, out)
    assert out == pytest.approx(abs(cells - gains * template) ** 2 + abs(gains) ** 2 / precision, rel=1e-4)
