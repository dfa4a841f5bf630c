import numpy as np
import pytest

from frtaudio import frft
from frtaudio.analysis.distributions import wigner
from frtaudio.applications.tomography import wigner_from_magnitudes
from frtaudio.errors import ParameterError
from tests.transforms.twins import grid


@pytest.mark.parametrize(
    ("size", "orders"),
    [
        (128, np.arange(45) / 22.5),
        (101, 2 * np.linspace(1, 0, 130) ** 1.3 - 1),
        (128, np.arange(181) * 4 / 181),
    ],
)
def test_two_gaussians_and_their_fringes_are_within_1_percent_of_wigner(size, orders):
    u = grid(size)
    x = np.exp(-np.pi * (u - 1.2) ** 2 + 1j * np.pi * u) + 0.8 * np.exp(-np.pi * (1.3 + 0.4j) * (u + 1) ** 2)
    rebuilt, expected = wigner_from_magnitudes(abs(frft(x, orders)), orders, 8000), wigner(x, 8000)
    assert np.linalg.norm(rebuilt.values - expected.values) < 0.01 * np.linalg.norm(expected.values)
    np.testing.assert_allclose([*rebuilt.seconds, *rebuilt.hertz], [*expected.seconds, *expected.hertz])


@pytest.mark.parametrize(
    ("magnitudes", "message"),
    [
        (np.ones((3, 8)), "one for each"),
        (1j * np.ones((2, 8)), "must be real"),
        (np.ones((2, 9000)), "limit"),
    ],
)
def test_bad_input_is_refused(magnitudes, message):
    with pytest.raises(ParameterError, match=message):
        wigner_from_magnitudes(magnitudes, [0, 1], 8000)
