import numpy as np
import pytest

from frtaudio.chirps import short


@pytest.mark.parametrize("count", [2, 3, 10, 67])
def test_each_function_is_numpys(rng, count):
    values = rng.normal(size=count)
    for share in 0, 0.25, 0.7, 1:
        assert short.quantile(values, share) == pytest.approx(np.quantile(values, share))
    assert short.median(values) == pytest.approx(np.median(values))
    assert short.spaced(0.1, 0.7, count).tolist() == np.linspace(0.1, 0.7, count).tolist()
    assert short.steps(values).tolist() == np.diff(values).tolist()
    assert short.gradient(values).tolist() == np.gradient(values).tolist()


def test_one_value_is_all_its_quantiles():
    assert short.quantile(np.array([3.0]), 0.7) == 3
