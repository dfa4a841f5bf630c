import numpy as np
import pytest

from frtaudio.applications.scrambling import scramble, unscramble
from frtaudio.errors import ParameterError

SIZE = 4096
BURST = np.hanning(SIZE) ** 40 * np.cos(0.3 * np.arange(SIZE))


def is_noise(y):
    """Complex white noise has a mean fourth power of twice its squared variance, in any domain."""
    kurtoses = [np.mean(abs(each) ** 4) / np.mean(abs(each) ** 2) ** 2 for each in (y, np.fft.fft(y))]
    return np.allclose(kurtoses, 2, atol=0.25) and abs(y @ BURST) < 4 / np.sqrt(SIZE) * (BURST @ BURST)


def test_the_key_restores_the_signal_and_a_wrong_key_or_order_gives_noise():
    hidden = scramble(BURST, "key")
    np.testing.assert_allclose(unscramble(hidden, "key"), BURST, atol=1e-12)
    assert is_noise(hidden)
    assert is_noise(unscramble(hidden, "Key"))
    assert is_noise(unscramble(hidden, "key", (0.7, 1.21, 0.9)))
    assert not is_noise(BURST)


def test_channels_are_scrambled_one_by_one_in_their_precision(rng):
    stereo = rng.normal(size=(100, 2)).astype(np.float32)
    hidden = scramble(stereo, "key", axis=0)
    assert hidden.dtype == np.complex64
    np.testing.assert_allclose(hidden[:, 1], scramble(stereo[:, 1], "key"), atol=1e-5)
    np.testing.assert_allclose(unscramble(hidden, "key", axis=0), stereo, atol=1e-5)


@pytest.mark.parametrize(("key", "orders", "name"), [("", [1], "key"), (5, [1], "key"), ("k", [], "orders")])
def test_bad_input_is_refused(key, orders, name):
    with pytest.raises(ParameterError, match=f"^{name}:"):
        scramble([1, 2], key, orders)
