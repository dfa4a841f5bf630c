import numpy as np
import pytest

from frtaudio.kernels.allocate import empty, zeros
from frtaudio.kernels.jit import kernel


@kernel
def _arrays(rows):
    used = empty((rows, 3), np.complex64)
    used[:] = 1
    return used.sum(), zeros((rows, 3), np.complex64), zeros(rows, np.int32)


def test_arrays_are_those_of_numpy_and_a_negative_size_is_refused():
    total, *arrays = _arrays(5)
    assert total == 15
    for made, expected in zip(arrays, (np.zeros((5, 3), np.complex64), np.zeros(5, np.int32)), strict=True):
        np.testing.assert_array_equal(made, expected, strict=True)
    with pytest.raises(ValueError, match="negative"):
        _arrays(-1)
