import numpy as np
import pytest

from frtaudio.kernels.jit import kernel
from frtaudio.kernels.maxima import first_maximum


@kernel
def _place(values):
    return first_maximum(values)


@pytest.mark.parametrize("length", [1, 7, 64, 333])
def test_the_first_of_equal_maxima_is_found(rng, length):
    for values in rng.integers(-9, rng.integers(-8, 9, (20, 1)), (20, length), np.int32):
        assert _place(values) == values.argmax()


def test_floats_that_are_not_negative_compare_as_integers(rng):
    for values in np.float32(10) ** rng.uniform(-50, 30, (20, 99)).astype(np.float32):
        assert _place(values.view(np.int32)) == values.argmax()
