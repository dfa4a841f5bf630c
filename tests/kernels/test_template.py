import numpy as np
import pytest

from frtaudio.kernels.template import RUN, add_gain_terms, add_repeats, fill_misfit

SHAPE = 3, 5, 41


@pytest.fixture
def model(rng):
    """Cells, gains, models and weights."""
    cells, gains, others = (rng.normal(size=(3, *SHAPE, 2)) @ [1, 1j]).astype(np.complex64)
    return cells, gains[:, ::RUN].copy(), others, rng.uniform(0.1, 9, SHAPE).astype(np.float32)


def in_each_frame(gains):
    return gains[:, np.arange(SHAPE[1]) // RUN]


def test_the_two_sums_give_the_template_of_least_squares(model):
    cells, gains, _, weights = model
    turns, sums = np.array([[1, 1, 1], [1, 1j, -1]], np.complex64), np.zeros((4, 2, *SHAPE[1:]), np.float32)
    add_repeats(cells, gains, weights, turns, sums)
    (total, turned), (precision, overlap) = sums[::2] + 1j * sums[1::2]
    gains = in_each_frame(gains)
    assert precision == pytest.approx((weights * abs(gains) ** 2).sum(0), rel=1e-5)
    assert total / precision == pytest.approx(
        np.average(cells / gains, 0, weights * abs(gains) ** 2), abs=1e-4
    )
    weights = turns[1, :, None, None] * weights
    assert turned == pytest.approx((weights * gains.conj() * cells).sum(0), abs=1e-4)
    assert overlap == pytest.approx((weights * abs(gains) ** 2).sum(0), abs=1e-4)


def test_the_terms_give_any_patch_its_gain_of_least_squares(model):
    cells, gains, template, weights = model
    terms = np.zeros((3, *gains.shape), np.float32)
    add_gain_terms(cells, template, weights, terms)
    for runs, patch in (np.s_[..., :], np.s_[..., :]), (np.s_[..., 1:, 7:20], np.s_[..., RUN:, 7:20]):
        real, imaginary, known = terms[runs].sum((2, 3))
        expected = np.average((cells / template)[patch], (1, 2), (weights * abs(template) ** 2)[patch])
        assert (real + 1j * imaginary) / known == pytest.approx(expected, abs=1e-5)


def test_the_misfit_counts_the_error_of_the_template_too(model):
    cells, gains, template, (precision, *_) = model
    out = np.empty(SHAPE, np.float32)
    fill_misfit(cells, gains, template, precision, out)
    gains = in_each_frame(gains)
    assert out == pytest.approx(abs(cells - gains * template) ** 2 + abs(gains) ** 2 / precision, rel=1e-4)
