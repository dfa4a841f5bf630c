import numpy as np
import pytest
from scipy.signal import resample_poly

from frtaudio.chirps.pointed.resampling import resampled


@pytest.mark.parametrize("frames", [1, 7, 1000])
@pytest.mark.parametrize(("up", "down"), [(160, 147), (147, 160), (1, 4), (6, 1), (80, 441), (1, 10_000)])
def test_it_agrees_with_scipy(rng, frames, up, down):
    signal = rng.normal(size=frames)
    expected = resample_poly(signal, up, down, window=("kaiser", 8.0))
    np.testing.assert_allclose(resampled(signal, up, down), expected, atol=1e-12, strict=True)
