import numpy as np
import pytest
from scipy.special import eval_genlaguerre

from frtaudio.errors import ParameterError
from frtaudio.transforms.hankel import canonical_hankel, fractional_hankel, hankel_radii
from frtaudio.transforms.separable import lctn
from tests.transforms.twins import grid, noise, percent_error, rotation


@pytest.mark.parametrize("winding", [0, 1, 4])
@pytest.mark.parametrize("rings", [0, 1, 7])
def test_laguerre_gauss_functions_are_the_eigenfunctions(winding, rings):
    r = hankel_radii(96, winding)
    mode = r**winding * eval_genlaguerre(rings, winding, 2 * np.pi * r**2) * np.exp(-np.pi * r**2)
    for order in 0, 0.3, 1, 1.4, 2, -0.8, 7.5:
        expected = np.exp(-1j * np.pi * rings * order) * mode
        assert percent_error(fractional_hankel(mode, order, winding=winding), expected) < 1e-20


@pytest.mark.parametrize("winding", [0, 1, -2])
@pytest.mark.parametrize(
    "matrix", ["T4", "frft:-1.3", [[-1.2, 0], [0.3, -1 / 1.2]], rotation(2) @ np.diag([1.25, 0.8])]
)
def test_it_is_the_2d_transform_of_a_round_signal(winding, matrix):
    def profile(r):
        return r ** abs(winding) * (1 + r**2) * np.exp(-np.pi * (1 + 0.2j) * r**2)

    u, radii = grid(256), hankel_radii(128, winding)
    place = u[:, None] + 1j * u
    image = lctn(profile(abs(place)) * np.exp(1j * winding * np.angle(place)), [matrix, matrix])
    spectrum = np.fft.fftshift(np.fft.fft(np.fft.ifftshift(image[:, 128]))) / 256
    along_the_axis = np.exp(2j * np.pi * np.outer(radii, u)) @ spectrum
    assert percent_error(canonical_hankel(profile(radii), matrix, winding=winding), along_the_axis) < 1e-16


@pytest.mark.parametrize("size", [1, 5, 64])
def test_the_inverse_matrix_and_the_opposite_order_restore_noise(rng, size):
    x = noise(rng, size, 3)
    there = canonical_hankel(x, [[2, 3], [1, 2]], winding=3, axis=0)
    assert percent_error(canonical_hankel(there, [[2, -3], [-1, 2]], winding=3, axis=0), x) < 1e-20
    assert percent_error(fractional_hankel(fractional_hankel(x, 0.7, axis=0), -0.7, axis=0), x) < 1e-20


@pytest.mark.parametrize(
    ("size", "winding", "message"), [(5000, 0, "limit is 4096"), (8, 0.5, "whole number")]
)
def test_bad_input_is_refused(size, winding, message):
    with pytest.raises(ParameterError, match=message):
        fractional_hankel(np.ones(size), 0.5, winding=winding)
