"""FFTs for use inside kernels. This is the only file that names the FFT library."""

import numpy as np
from rocket_fft import c2c, good_size

from frtaudio.arrays import Complex
from frtaudio.kernels.jit import kernel


@kernel
def fft_rows(rows: Complex, forward: bool) -> None:
    """Replace each row by its DFT or inverse DFT. Neither is scaled."""
    c2c(rows, rows, np.array([1]), forward, 1.0, 1)


@kernel
def fast_length(least: int) -> int:
    """The first length from `least` on at which a complex FFT is fast."""
    return int(good_size(least, False))
