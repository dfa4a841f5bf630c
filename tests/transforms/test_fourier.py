import numpy as np
import pytest
from scipy import fft

from frtaudio.transforms import fourier


@pytest.mark.parametrize("name", ["rfft", "irfft", "ifft"])
@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("shape", [(30,), (2, 9, 31)])
@pytest.mark.parametrize("count", [None, 17, 75])
def test_values_and_precision_are_scipys(rng, name, dtype, shape, count):
    real, imaginary = rng.normal(size=(2, *shape)).astype(dtype)
    values = real if name == "rfft" else real + 1j * imaginary
    ours, theirs = (getattr(module, name)(values, count) for module in (fourier, fft))
    assert ours.dtype == theirs.dtype
    assert ours == pytest.approx(theirs, abs=100 * float(np.finfo(dtype).eps))


def test_fast_lengths_are_scipys(rng):
    lengths = [*range(1, 1100), *rng.integers(1, 1 << 30, 200)]
    assert [*map(fourier.next_fast_len, lengths)] == [fft.next_fast_len(n, real=True) for n in lengths]
