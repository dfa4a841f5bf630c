"""The positive frequencies of real frames."""

from scipy import fft

from frtaudio.arrays import Complex, Real


def analytic(frames: Real) -> Complex:
    """The signal without negative frequencies whose real part is `frames`, along the last axis.

    A real chirp is two complex ones, which focus in opposite domains. This leaves one of them.
    """
    # scipy.signal.hilbert does the same, but importing it takes 1.3 s, more than most commands run for.
    size = frames.shape[-1]
    spectrum = fft.rfft(frames)
    spectrum[..., 1 : (size + 1) // 2] *= 2
    return fft.ifft(spectrum, size)
