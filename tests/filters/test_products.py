import numpy as np
import pytest
from scipy.signal import hilbert

from frtaudio import frft, lct
from frtaudio.errors import ParameterError
from frtaudio.filters.products import (
    fractional_convolution,
    fractional_correlation,
    fractional_hilbert,
    mask_domains,
)
from frtaudio.transforms.analytic import analytic


def grid(size):
    return (np.arange(size) - size // 2) / np.sqrt(size)


def blob(u, time, frequency):
    return np.exp(-np.pi * (u - time) ** 2 + 2j * np.pi * frequency * u)


@pytest.mark.parametrize("size", [1, 2, 63, 64])
def test_the_default_hilbert_transform_is_the_ordinary_one(rng, size):
    x = rng.normal(size=(2, size))
    np.testing.assert_allclose(fractional_hilbert(x), hilbert(x).imag, atol=1e-12)
    np.testing.assert_allclose(analytic(x), hilbert(x), atol=1e-12)


@pytest.mark.parametrize(("domain", "sides"), [(0.2, (1, -1)), (0.8, (-1, 1)), ([[1, 0.2], [0, 1]], (1, -1))])
def test_hilbert_turns_each_side_of_the_domain_its_own_way(domain, sides):
    u = grid(1024)
    parts = blob(u, 5, -5), blob(u, -5, 5)
    expected = sum(part * np.exp(-0.7j * side) for part, side in zip(parts, sides, strict=True))
    np.testing.assert_allclose(fractional_hilbert(sum(parts), domain, angle=0.7), expected, atol=1e-9)


def test_masks_in_three_domains_keep_what_all_three_let_through():
    u = grid(1024)
    inside = blob(u, 0, 0)
    mixed = inside + blob(u, 8, 0) + blob(u, 0, 8) + blob(u, -6, -6)
    kept = mask_domains(mixed, [(0, u < 4), (1, u < 4), ("abcd:1,1,0,1", u > -6)])
    np.testing.assert_allclose(kept, inside, atol=1e-9)


@pytest.mark.parametrize("size", [31, 32])
def test_orders_zero_and_one_give_the_product_and_the_ordinary_sums(rng, size):
    x, y = rng.normal(size=(2, size)) + 1j * rng.normal(size=(2, size))
    lags = np.arange(size) - size // 2
    convolution = [np.sum(x * y[(lag - lags + size // 2) % size]) for lag in lags]
    correlation = [np.vdot(np.roll(y, lag), x) for lag in lags]
    np.testing.assert_allclose(fractional_convolution(x, y, 0), x * y, atol=1e-12)
    np.testing.assert_allclose(fractional_convolution(x, y, 1) * np.sqrt(size), convolution, atol=1e-12)
    np.testing.assert_allclose(fractional_correlation(x, y, 1) * np.sqrt(size), correlation, atol=1e-12)


def test_two_gaussians_convolve_alike_at_every_order():
    """exp(-pi u^2) is its own FrFT, so the product there is exp(-2 pi u^2)."""
    u = grid(256)
    result = fractional_convolution(blob(u, 0, 0), blob(u, 0, 0), 0.37)
    np.testing.assert_allclose(frft(result, 0.37), np.exp(-2 * np.pi * u**2), atol=1e-12)


def test_the_convolution_theorem_holds_in_a_canonical_domain(rng):
    x, y = rng.normal(size=(2, 128))
    product = lct(x, "T1") * lct(y, "T1")
    np.testing.assert_allclose(lct(fractional_convolution(x, y, "T1"), "T1"), product, atol=1e-12)


@pytest.mark.parametrize("order", [1, 0.9, 0.7])
def test_away_from_order_one_the_correlation_peak_fades_with_the_shift(order):
    """A shift d moves a Gaussian by d cos(angle) in the domain, and so off the other one."""
    u = grid(1024)
    still, moved = (np.abs(fractional_correlation(blob(u, d, 0), blob(u, 0, 0), order)).max() for d in (0, 3))
    assert moved / still == pytest.approx(np.exp(-np.pi * (3 * np.cos(order * np.pi / 2)) ** 2 / 2), rel=1e-2)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: fractional_convolution(np.ones(8), np.ones(5), 1), "y: has 5 samples and x has 8"),
        (lambda: fractional_correlation(np.ones((2, 8)), np.ones((3, 8)), 1), "y: shape"),
        (lambda: mask_domains(np.ones(8), [(1, np.ones(7))]), "masks: shape"),
        (lambda: mask_domains(np.ones(8), [(1, np.ones((2, 8)))]), "masks: .* larger"),
        (lambda: fractional_hilbert(np.ones(8), angle=np.nan), "angle"),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises(ParameterError, match=message):
        call()
