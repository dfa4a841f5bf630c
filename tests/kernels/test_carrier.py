import numpy as np
import pytest

from frtaudio.kernels.carrier import demodulate, less_faded, modulate


def cycles(samples):
    return 1e5 + 0.05 * samples + 2e-6 * samples**2 + 1e-10 * samples**3


@pytest.mark.parametrize("step", [1, 7, 3000])
@pytest.mark.parametrize("origin", [-11, 5])
def test_demodulation_is_a_triangular_mean_of_the_audio_times_the_carrier(rng, step, origin):
    grid = origin + step * np.arange(12)
    audio = rng.normal(size=(2, 10 * step + 4)).astype(np.float32)
    samples = np.arange(audio.shape[1])
    triangles = np.maximum(1 - abs(samples[:, None] - grid) / step, 0) * (samples >= origin)[:, None]
    expected = 2 / step * (audio * np.exp(-2j * np.pi * cycles(samples))) @ triangles
    assert demodulate(audio, origin, step, cycles(grid))[:, :-1] == pytest.approx(expected[:, :-1], abs=1e-5)


@pytest.mark.parametrize("step", [1, 7, 3000])
def test_modulation_adds_the_carrier_times_the_interpolated_envelope(rng, step):
    grid, samples = step * np.arange(12), np.arange(11 * step)
    envelope = rng.normal(size=12) + 1j * rng.normal(size=12)
    out = np.ones((1, len(samples)), np.float32)
    modulate(envelope[None], step, cycles(grid), out)
    expected = 1 + (np.interp(samples, grid, envelope) * np.exp(2j * np.pi * cycles(samples))).real
    assert out[0] == pytest.approx(expected, abs=1e-5)


def test_a_wave_is_taken_away_under_each_fade(rng):
    (whole, wave), out = rng.normal(size=(2, 50)).astype(np.float32), np.zeros((3, 64), np.float32)
    fades = np.array([[20.3, 1], [10, 35], [30, -12.5]])
    progress = np.clip((np.arange(50) - fades[:, :1]) / fades[:, 1:] + 0.5, 0, 1)
    less_faded(whole, wave, fades, out)
    assert out[:, :50] == pytest.approx(whole - wave * np.sin(np.pi / 2 * progress) ** 2, abs=1e-5)
    assert not out[:, 50:].any()
