import numpy as np
import pytest

from frtaudio import ABCD, frft, ifrft, lct, order_for_rate, rate_for_order
from frtaudio.errors import ParameterError
from tests.transforms import twins
from tests.transforms.twins import gaussian, grid, noise, percent_error

SIZES = [1, 2, 3, 4, 5, 6, 7, 64, 127, 1024]
ORDERS = [1e-9, 0.2, 0.5, 0.7, 1, 1.5, 1.9, 2, 2.5, 3.3, 1234.56]


@pytest.mark.parametrize("size", SIZES)
def test_whole_orders_are_powers_of_the_centred_dft(rng, size):
    x = expected = noise(rng, size)
    for order in range(-4, 6):
        assert percent_error(frft(x, order), expected) < 1e-26
        expected = np.fft.fftshift(np.fft.fft(np.fft.ifftshift(expected), norm="ortho"))


@pytest.mark.parametrize("size", [*SIZES, 65536, 65537])
def test_opposite_orders_return_white_noise(rng, size):
    x = noise(rng, size)
    for order in ORDERS:
        assert percent_error(frft(frft(x, order), -order), x) < 1e-24
        assert percent_error(ifrft(frft(x, -order), -order), x) < 1e-24


@pytest.mark.parametrize("centre", [0, 1], ids=["F1", "F5"])
@pytest.mark.parametrize("order", [0.2, -0.2, 0.6, -0.6, 1, -1, 1.3, -1.8])
def test_the_chirped_pulses_match_the_integral(centre, order):
    def pulse(u):
        return np.exp(-np.pi * (1 + 1j) * (u - centre) ** 2)

    for u in (grid(255), grid(512)):
        rotation = twins.rotation(order * np.pi / 2)
        coarse, fine = (twins.lct_integral(pulse, u, rotation, points) for points in (901, 1501))
        assert percent_error(coarse, fine) < 1e-23
        assert percent_error(frft(pulse(u), order), np.exp(1j * np.pi * order / 4) * fine) < 1e-20


def test_orders_add_inside_the_disc(rng):
    x = gaussian(grid(301), shape=-1 + 1j)
    for first, second in rng.uniform(-9, 9, (40, 2)):
        assert percent_error(frft(frft(x, first), second), frft(x, first + second)) < 1e-22


@pytest.mark.parametrize("order", [-1.9, -0.5, 0, 0.3, 0.7, 1, 1.5, 2])
def test_it_is_the_lct_of_a_rotation_times_a_phase(rng, order):
    x = noise(rng, 90)
    assert (
        percent_error(frft(x, order), np.exp(1j * np.pi * order / 4) * lct(x, ABCD.rotation(order))) < 1e-24
    )


@pytest.mark.parametrize("rate", [-9000, 0, 4000])
def test_a_chirp_focuses_at_the_order_for_its_rate(rate):
    size, samplerate = 2048, 8000
    time = (np.arange(size) - size // 2) / samplerate
    chirp = np.hanning(size) * np.exp(1j * np.pi * rate * time**2)
    order = order_for_rate(rate, size, samplerate)
    peaks = [np.abs(frft(chirp, order + offset)).max() for offset in (-0.002, 0, 0.002)]
    assert np.argmax(peaks) == 1
    assert rate_for_order(order, size, samplerate) == pytest.approx(rate)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: frft([1, 2], float("inf")), "order"),
        (lambda: frft([1, 2], "0.5"), "order"),
        (lambda: frft([1, 2], 1, method="fats"), "did you mean 'fast'"),
        (lambda: rate_for_order(2, 64, 8000), "no finite rate"),
        (lambda: order_for_rate(100, 64, 0), "samplerate"),
    ],
)
def test_wrong_arguments_are_named(call, message):
    with pytest.raises(ParameterError, match=message):
        call()
