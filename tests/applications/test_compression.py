import numpy as np
import pytest

from frtaudio import rate_for_order
from frtaudio.applications.compression import compress
from frtaudio.errors import ParameterError
from tests.signals import decibels


@pytest.mark.parametrize("order", [None, 0.2, 1, 1.3])
@pytest.mark.parametrize("size", [2, 30, 64])
def test_the_error_is_the_energy_that_was_dropped(rng, order, size):
    x = rng.normal(size=3 * size)
    np.testing.assert_allclose(compress(x[:-1], size // 2, size=size, order=order).restore(), x[:-1])
    kept = compress(x, 1, size=size, order=order)
    assert np.sum((kept.restore() - x) ** 2) == pytest.approx(x @ x - np.sum(abs(kept.values) ** 2))


def test_order_1_is_the_spectrum():
    kept = compress(np.cos(2 * np.pi * 10.5 * np.arange(64) / 64 + 1), 1, size=64, order=1)
    assert kept.places.item() == 10
    assert abs(kept.values.item()) ** 2 == pytest.approx(32)


def test_each_ping_gets_its_own_order_and_far_less_error():
    time, rates = np.arange(512), np.array([[6e-4], [-2e-4]])
    pings = (np.hanning(512) * np.cos(2 * np.pi * (0.25 + rates / 2 * (time - 512)) * time)).ravel()
    best, plain = (compress(pings, 6, size=512, order=order) for order in (None, 1))
    # The frames are held as 256 complex samples, at half the rate.
    np.testing.assert_allclose(rate_for_order(best.orders, 256, 0.5), rates[:, 0], rtol=0.02)
    assert decibels(best.restore() - pings, pings) < -30 < -3 < decibels(plain.restore() - pings, pings)


def test_no_frame_does_worse_than_at_order_1(rng):
    x = rng.normal(size=1280).cumsum()
    best, plain = (
        np.sum(abs(compress(x, 5, size=64, order=order).values) ** 2, axis=1) for order in (None, 1)
    )
    assert (best >= plain * (1 - 1e-12)).all()


@pytest.mark.parametrize(
    ("audio", "keep", "size", "name"),
    [(np.ones((9, 2)), 1, 8, "x"), ([1j], 1, 8, "x"), ([1], 5, 8, "keep"), ([1], 1, 7, "size")],
)
def test_bad_input_is_refused(audio, keep, size, name):
    with pytest.raises(ParameterError, match=f"^{name}:"):
        compress(audio, keep, size=size)
