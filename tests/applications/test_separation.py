import numpy as np
import pytest

from frtaudio.applications.separation import separate
from frtaudio.errors import ParameterError
from tests.transforms.twins import noise


def purity(found, true):
    """The dB by which the worst output's source stands over the others, for sources of equal power."""
    powers = np.sort(abs(np.linalg.solve(found, true)) ** 2)
    return 10 * np.log10(np.min(powers[:, -1] / powers[:, :-1].sum(axis=1)))


@pytest.mark.parametrize(("size", "first", "last"), [(1024, 0.05, 0.4), (8000, 0.1, 0.12)])
def test_chirps_with_the_same_spectrum_come_apart_where_order_1_fails(rng, size, first, last):
    up = np.cos(2 * np.pi * np.linspace(first, last, size).cumsum())
    mixing = np.array([[1, 0.6], [-0.4, 0.9]])
    mixtures = np.column_stack([up, up[::-1]]) @ mixing.T + 0.02 * rng.normal(size=(size, 2))
    sources, found = separate(mixtures)
    np.testing.assert_allclose(sources @ found.T, mixtures)
    assert purity(found, mixing) > 25
    assert purity(separate(mixtures, [1])[1], mixing) < 10


def test_three_complex_chirps_come_apart(rng):
    chirps = np.exp(1j * np.pi * np.outer([0.4, -0.4, 0.1], (np.arange(2048) - 1024) ** 2 / 2048))
    mixing = noise(rng, 3, 3)
    sources, found = separate(mixing @ chirps, axis=1)
    assert sources.shape == chirps.shape
    assert purity(found, mixing) > 25


@pytest.mark.parametrize(
    ("mixtures", "message"),
    [
        (np.ones(99), "must have the shape"),
        (np.ones((2, 99)), "is axis=0 right"),
        (np.ones((99, 2)), "silent"),
    ],
)
def test_bad_input_is_refused(mixtures, message):
    with pytest.raises(ParameterError, match=message):
        separate(mixtures)
