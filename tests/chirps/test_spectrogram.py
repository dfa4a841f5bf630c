import numpy as np
import pytest

from frtaudio.chirps.spectrogram import Frames


def slow_spectra(channel, hop):
    place = np.arange(4 * hop)
    window = np.hanning(4 * hop + 1)[:-1] / np.sqrt(1.5)
    dft = np.exp(-2j * np.pi * np.outer(place, np.arange(2 * hop + 1)) / (4 * hop))
    padded = np.pad(channel, 2 * hop)
    return np.array([window * padded[centre + place] for centre in range(0, len(channel) + 1, hop)]) @ dft


@pytest.mark.parametrize("length", [203, 219, 140_000])
def test_a_frame_is_the_dft_of_a_hann_window_around_its_sample(rng, length):
    channel = rng.normal(size=length).astype(np.float32)
    expected = slow_spectra(channel, 16)
    np.testing.assert_allclose(Frames(8000, 16).analyse(channel), expected, atol=1e-4)
    np.testing.assert_allclose(Frames(8000, 16).analyse(channel, top_hz=1100), expected[:, :9], atol=1e-4)


@pytest.mark.parametrize("bins", [1, 9, 32, 33])
def test_synthesis_takes_the_missing_bins_for_zeros(rng, bins):
    frames, spectra = Frames(8000, 16), rng.normal(size=(21, bins, 2)) @ [1, 1j]
    window, expected = np.hanning(65)[:-1] / np.sqrt(1.5), np.zeros(24 * 16)
    for index, spectrum in enumerate(spectra):
        expected[16 * index :][:64] += window * np.fft.irfft(spectrum, 64)
    np.testing.assert_allclose(frames.synthesise(spectra, 320)[32:-32], expected[64:320], atol=1e-5)


@pytest.mark.parametrize("hop", [16, 32, 512])
@pytest.mark.parametrize("length", [1, 511, 512, 70_001])
def test_synthesis_returns_every_sample_up_to_both_ends(rng, hop, length):
    channel, frames = rng.normal(size=length).astype(np.float32), Frames(8000, hop)
    np.testing.assert_allclose(frames.synthesise(frames.analyse(channel), length), channel, atol=1e-5)


def test_a_frame_reaches_two_hops_to_each_side_and_no_further(rng):
    frames = Frames(8000, 64)
    spectra = frames.analyse(rng.normal(size=1000).astype(np.float32))
    spectra[np.arange(len(spectra)) != 8] = 0
    assert np.flatnonzero(frames.synthesise(spectra, 1000))[[0, -1]].tolist() == [385, 639]


@pytest.mark.parametrize("rate", [1e3, 1e4, 1e5])
def test_a_sweep_crosses_about_a_bin_in_a_hop_of_the_frames_that_resolve_it(rate):
    frames = Frames.resolving(rate, 48_000)
    assert rate * frames.hop_s / frames.bin_hz == pytest.approx(1, rel=0.15)


@pytest.mark.parametrize(("hop", "count"), [(3, 1), (45, 2), (64, 3), (500, 2)])
def test_the_power_is_near_the_exact_one(rng, hop, count):
    frames, audio = Frames(8000, hop), rng.normal(size=(count, 9000)).astype(np.float32)
    quick, exact = frames.power(audio), sum(abs(slow_spectra(each, hop)) ** 2 for each in audio)
    assert np.linalg.norm(quick - exact) < (1e-5 if hop == 64 else 0.12) * np.linalg.norm(exact)
