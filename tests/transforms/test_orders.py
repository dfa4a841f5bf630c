"""Several orders at once, the derivative by the order, and the default axis."""

import inspect
import warnings

import numpy as np
import pytest

from frtaudio import frft, ifrft, lct, order_for_rate, rate_for_order
from frtaudio.errors import FrtAudioWarning, ParameterError
from frtaudio.transforms.derivative import frft_derivative
from frtaudio.transforms.frft import METHODS
from frtaudio.transforms.separable import frftn, ifrftn, lctn
from tests.transforms.twins import gaussian, grid, noise

ORDERS = [*np.arange(-4.5, 4.6, 0.25), 0.37, -1.62, 1e-9, 2 - 1e-9, 1e6 + 0.3]


@pytest.mark.parametrize("method", ["fast", "candan", "ozaktas"])
@pytest.mark.parametrize("shape", [(1,), (64,), (33,), (3, 50), (40, 64)])
def test_a_sequence_of_orders_equals_a_loop(rng, method, shape):
    x = noise(rng, *shape)
    for transform in frft, ifrft:
        expected = [transform(x, order, method=method) for order in ORDERS]
        np.testing.assert_allclose(transform(x, ORDERS, method=method), expected, atol=1e-10)


@pytest.mark.parametrize("axis", [0, 1, -1])
def test_orders_add_a_first_axis_and_keep_the_precision(rng, axis):
    x = rng.normal(size=(6, 9, 10)).astype(np.float32)
    result = frft(x, np.array([0.2, 0.9]), axis=axis)
    assert result.dtype == np.complex64
    np.testing.assert_allclose(result, [frft(x, 0.2, axis=axis), frft(x, 0.9, axis=axis)], atol=1e-5)
    assert frft(x, [], axis=axis).shape == (0, *x.shape)


def test_rates_and_orders_convert_in_sequences():
    rates = rate_for_order((0.5, 1, 1.5, 3.5), 100, 1000)
    np.testing.assert_allclose(rates, [-1e4, 0, 1e4, 1e4])
    np.testing.assert_allclose(order_for_rate(rates, 100, 1000), [0.5, 1, 1.5, 1.5])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: frft([1, 2], [0.5, np.nan]), "order: needs a finite"),
        (lambda: frft([1, 2], [[0.5, 1]]), "order: needs a finite"),
        (lambda: frft([1, 2], [], method="fats"), "did you mean 'fast'"),
        (lambda: frft(np.zeros(1 << 20), np.zeros(1000)), "the limit is"),
        (lambda: frft("take.wav", 1), "read it first"),
        (lambda: frftn(np.eye(2), [[1, 2], 1]), "one number for each axis"),
        (lambda: rate_for_order([1, 2], 64, 8000), "2 is even"),
        (lambda: frft_derivative([1, 2], 0.3, method="ozaktas"), "use fast or candan"),
    ],
)
def test_bad_arguments_are_refused(call, message):
    with pytest.raises(ParameterError, match=message):
        call()


@pytest.mark.parametrize("method", sorted(set(METHODS) - {"ozaktas", "direct"}))
@pytest.mark.parametrize("size", [32, 33])
def test_the_derivative_equals_finite_differences_even_for_noise(rng, method, size):
    x, step = noise(rng, 2, size), 1e-6
    for order in 0, 0.3, 0.7, 1, 1.2, 1.8, 2, 2.3, 3, -0.2, -0.8, -1.3, 5.1:
        after, before = frft(x, [order + step, order - step], method=method)
        expected = (after - before) / (2 * step)
        np.testing.assert_allclose(frft_derivative(x, order, method=method), expected, atol=1e-6)


def test_the_derivative_of_an_eigenfunction_follows_its_eigenvalue():
    first = grid(128) * gaussian(grid(128), centre=0)
    for order in 0.5, 1.5:
        expected = -0.5j * np.pi * np.exp(-0.5j * np.pi * order) * first
        np.testing.assert_allclose(frft_derivative(first, order), expected, atol=1e-11)


@pytest.mark.parametrize("transform", [frft, ifrft, frft_derivative])
def test_stereo_audio_draws_a_warning_unless_an_axis_is_named(transform):
    stereo = np.ones((1024, 2))
    with pytest.warns(FrtAudioWarning, match="give axis=0") as caught:
        transform(stereo, 0.5)
    assert caught[0].filename == __file__
    with warnings.catch_warnings(action="error"):
        transform(stereo, 0.5, axis=0), transform(stereo, 0.5, axis=-1), transform(stereo.T, 0.5)


def test_the_cures_for_the_jump_at_order_one_half_work(rng):
    def jump(x, method="fast"):
        before, after = frft(x, [0.5 - 1e-7, 0.5 + 1e-7], method=method)
        return np.linalg.norm(after - before) / np.linalg.norm(x)

    x = np.convolve(rng.normal(size=256), np.hanning(8), "same")
    assert jump(x) > 0.1
    assert jump(np.pad(x, 384)) < jump(x) / 10
    assert jump(x, "candan") < 1e-4


def test_frftn_takes_what_frft_takes(rng):
    x, options = rng.normal(size=(8, 9)), {"method": "candan", "approximation": 4}
    expected = frft(frft(x, 0.3, axis=0, **options), 0.8, **options)
    np.testing.assert_allclose(frftn(x, [0.3, 0.8], **options), expected)
    np.testing.assert_allclose(ifrftn(expected, [0.3, 0.8], **options), x)


@pytest.mark.parametrize("function", [frft, lct, frftn, lctn])
def test_signatures_are_readable(function):
    assert len(str(inspect.signature(function))) < 180
