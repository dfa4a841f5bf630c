import numpy as np
import pytest
from scipy import ndimage, signal

from frtaudio import remove_chirps
from frtaudio.chirps.pointed import spectra
from frtaudio.chirps.pointed.circular import (
    advanced,
    bins_of,
    correlated,
    filtered,
    quadrature_of,
    spectrum_of,
)
from frtaudio.chirps.pointed.division import Arrivals, Cuts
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


@pytest.mark.parametrize("shape", [(1, 2), (20, 33), (3, 7, 17)])
def test_smoothing_is_the_mean_over_a_box_that_is_mirrored_at_the_edges(rng, shape):
    cells = rng.random(shape)
    assert spectra.smooth(cells, 3, 9) == pytest.approx(ndimage.uniform_filter(cells, (3, 9), axes=(-2, -1)))


def test_a_correlation_goes_round_the_ends(rng, short_runs):
    audio, taps = rng.normal(size=1801), rng.normal(size=33)
    expected = sum(tap * np.roll(audio, 7 - k) for k, tap in enumerate(taps))
    assert correlated(audio, taps, -7) == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("count", [48, 1002, 5 << 14, 7 << 17])
def test_a_spectrum_in_rows_has_each_bin_of_the_dft_or_its_mirror_image(rng, count):
    taps = rng.normal(size=40).astype(np.float32)
    expected = np.fft.fft(np.roll(np.pad(taps.astype(float), (0, count - 40)), -7))
    bins = np.array(list(bins_of(count)))
    assert np.array_equal(np.unique(abs(bins)), np.arange(count // 2 + 1))
    assert abs(list(spectrum_of(taps, count, -7)) - expected[bins]).max() < 1e-5


@pytest.mark.parametrize("count", [48, 1002, 5 << 14, 7 << 17])
def test_a_filter_in_place_is_the_circular_convolution(rng, count):
    audio, taps = (rng.normal(size=size).astype(np.float32) for size in (count, 9))
    expected = sum(float(tap) * np.roll(audio, k) for k, tap in enumerate(taps))
    assert filtered(audio, spectrum_of(taps, count)) is audio
    assert abs(audio - expected).max() < 2e-5


@pytest.mark.parametrize("length", [1 << 14, 50_001, 5 << 14])
def test_a_spectrum_is_the_dft_of_a_signal_that_fills_many_rows(rng, length):
    count, audio = 5 << 14, rng.normal(size=length).astype(np.float32) / length**0.5
    expected = np.fft.fft(np.roll(np.pad(audio.astype(float), (0, count - length)), -7))
    assert abs(list(spectrum_of(audio, count, -7)) - expected[list(bins_of(count))]).max() < 1e-5


def test_a_cosine_has_a_sine_for_its_quadrature_and_moves_by_a_fraction_of_a_sample():
    step = 2 * np.pi * 12_345 / (3 << 14)
    angles = step * np.arange(3 << 14)
    tone = np.cos(angles).astype(np.float32)
    assert abs(quadrature_of(tone.copy()) - np.sin(angles)).max() < 1e-5
    assert abs(advanced(tone, 0.25) - np.cos(angles + step / 4)).max() < 1e-5


def test_cuts_keep_what_lies_around_each_arrival_even_one_before_the_start():
    starts, audio = np.array([-300.5, 20.25, 900.0, 950.0]), np.arange(1.0, 1601, dtype=np.float32)
    cuts = Cuts(Arrivals(starts, np.ones(4)), len(audio), 16, 40, 100)
    near, around = cuts.of(audio), np.arange(-40, 101)
    places, own = (np.floor(each).astype(int)[:, None] + around for each in (starts, cuts.arrivals.starts))
    assert len(near) < len(audio) / 2 and np.array_equal(cuts.arrivals.starts % 1, starts % 1)
    assert np.array_equal(near.take(own, mode="wrap"), audio[places])
    assert np.array_equal(cuts.spread(near), audio * np.isin(audio, near))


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
