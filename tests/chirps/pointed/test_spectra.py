import numpy as np
import pytest
from scipy import signal

from frtaudio import remove_chirps
from frtaudio.chirps.pointed import spectra
from frtaudio.chirps.pointed.circular import correlated
from frtaudio.chirps.pointed.drift import stretched
from tests.signals import decibels

RATE = 8000


@pytest.fixture
def short_runs(monkeypatch):
    monkeypatch.setattr(spectra, "_CELLS", 500)


def test_gains_that_look_at_neighbouring_frames_are_laid_on_without_seams(rng, short_runs):
    size, audio = 64, rng.normal(size=3200).astype(np.float32)
    levels = rng.random(100)
    window, expected = np.sin(np.pi * (np.arange(size) + 0.5) / size), np.zeros(len(audio))
    for frame, gain in enumerate(np.convolve(levels, np.ones(5), "same")):
        places = (frame * size // 2 - size // 2 + np.arange(size)) % len(audio)
        expected[places] += gain * window**2 * audio[places]
    output = spectra.weighted(
        audio, size, lambda run: np.convolve(levels[run], np.ones(5), "same")[:, None], 2
    )
    assert output == pytest.approx(expected, abs=1e-5)


def test_a_correlation_goes_round_the_ends(rng, short_runs):
    audio, taps = rng.normal(size=1801), rng.normal(size=33)
    expected = sum(tap * np.roll(audio, 7 - k) for k, tap in enumerate(taps))
    assert correlated(audio, taps, -7) == pytest.approx(expected, abs=1e-9)


def test_a_stretched_tone_is_the_lower_tone(short_runs):
    def tone(ticks):
        return np.sin(np.pi * ticks / 4000) ** 2 * np.cos(2 * ticks)

    output = stretched(tone(np.arange(4000)).astype(np.float32), 1e-3)
    assert output == pytest.approx(tone(np.arange(4004) / 1.001), abs=1e-3)


@pytest.mark.parametrize("starts", [[1.0], [0.5, 1.7, 2.9, 4.1, 5.3]])
def test_the_length_of_the_runs_changes_only_the_rounding(rng, monkeypatch, starts):
    time = np.arange(RATE) / RATE
    played = signal.chirp(time, 200, 1, 3500) * signal.windows.tukey(RATE, 0.02)
    sound = np.zeros(8 * RATE)
    for start in starts:  # each in a room of its own, so that much is masked
        room = np.append(1, 0.02 * rng.normal(size=RATE) * 10 ** (-3 * time))
        sound[round(start * RATE) :][: 2 * RATE] += signal.fftconvolve(played, room)
    audio, outputs = sound + 0.05 * rng.normal(size=len(sound)), []
    for cells in 500, 1 << 30:
        monkeypatch.setattr(spectra, "_CELLS", cells)
        outputs.append(remove_chirps(audio, RATE, reference=played))
    assert decibels(sound, outputs[0] - (audio - sound)) > 10
    assert outputs[0] == pytest.approx(outputs[1], abs=1e-5)
