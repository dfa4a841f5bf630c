import numpy as np
import pytest

from frtaudio.applications.multiplexing import demultiplex, multiplex
from frtaudio.errors import ParameterError
from tests.transforms.twins import noise


def received(sent, paths):
    time = np.arange(len(sent))
    return sum(
        gain * np.exp(2j * np.pi * doppler * time) * np.pad(sent, (delay, 0))[time]
        for delay, doppler, gain in paths
    )


@pytest.mark.parametrize("order", [0, 0.5, 0.8, 1])
def test_streams_come_back_exactly_even_through_doppler_and_echoes(rng, order):
    streams, paths = noise(rng, 31, 5), [(0, 0.004, 1), (2, -0.01, 0.5j), (6, 0.002, -0.3)]
    np.testing.assert_allclose(demultiplex(multiplex(streams, order), 31, order), streams)
    signal = received(multiplex(streams, order, guard=6), paths)
    np.testing.assert_allclose(demultiplex(signal, 31, order, guard=6, paths=paths), streams)


def test_order_1_is_ofdm(rng):
    symbols = noise(rng, 16)
    block = np.fft.fftshift(np.fft.ifft(np.fft.ifftshift(symbols), norm="ortho"))
    np.testing.assert_allclose(multiplex(symbols[:, None], 1, guard=3), [*block[-3:], *block])


def test_a_notch_silences_a_tone_but_no_chirp(rng):
    bits, paths = rng.choice([-1, 1], (64, 40)), [(0, 0, 1), (4, 0, 1)]
    errors = {}
    for order in 0.5, 1:
        signal = received(multiplex(bits, order, guard=4), paths) + 0.05 * noise(rng, 68 * 40)
        found = demultiplex(signal, 64, order, guard=4, paths=paths, noise=0.005)
        errors[order] = np.mean(found.real * bits <= 0)
    assert errors[0.5] < 0.003
    assert errors[1] == pytest.approx(
        4 / 64 / 2, rel=0.3
    )  # four carriers are lost, and guess half their bits


@pytest.mark.parametrize(
    ("carriers", "options", "name"),
    [
        (7, {}, "signal"),
        (4, {"guard": 5}, "guard"),
        (4, {"paths": [(1, 0, 1)]}, "paths"),
        (4, {"paths": [(0, 1)]}, "paths"),
        (4, {"noise": -1}, "noise"),
        (10**5, {"paths": [(0, 0, 1)]}, "carriers"),
    ],
)
def test_bad_input_is_refused(carriers, options, name):
    with pytest.raises(ParameterError, match=f"^{name}:"):
        demultiplex(np.ones(16), carriers, 0.5, **options)
