import numpy as np
import pytest
import soundfile

from frtaudio.analysis.chirplets import Chirplet, decompose, resynthesise
from frtaudio.errors import ParameterError
from tests.signals import decibels

RATE = 16_000


def wave(centre, width, hz, rate, amplitude, phase):
    time = np.arange(RATE) / RATE - centre
    envelope = amplitude * np.exp(-((time / width) ** 2) / 2)
    return envelope * np.cos(2 * np.pi * (hz + rate * time / 2) * time + phase)


def test_one_chirplet_of_any_shape_is_recovered_by_one_atom(rng):
    for _ in range(30):
        width = 10 ** rng.uniform(-3, -1)
        rate = rng.choice([-1, 1]) * 10 ** rng.uniform(0, 2.8) / width
        true = (rng.uniform(0.3, 0.7), width, rng.uniform(3000, 5000), rate, 10 ** rng.uniform(-3, 3), 1.0)
        (found,), left = decompose(wave(*true), RATE, 1)
        assert decibels(left, wave(*true)) < -60
        assert found[:5] == pytest.approx(true[:5], rel=1e-2)


def test_crossing_chirplets_and_a_tone_are_told_apart_in_noise(rng):
    true = [(0.5, 0.1, 3000, 8000, 1.0, 0), (0.5, 0.08, 3000, -6000, 0.7, 2), (0.2, 0.03, 700, 0, 0.5, -1)]
    found, _ = decompose(sum(wave(*each) for each in true) + rng.normal(0, 0.05, RATE), RATE, 3)
    error = np.abs(np.subtract(sorted(found, key=lambda atom: -atom.amplitude), true))
    assert (error[:, :5] < [0.005, 0.005, 40, 60, 0.03]).all()


@pytest.mark.parametrize("length", [1, 3, 100, 3001])
def test_the_atoms_and_what_is_left_sum_to_the_audio_and_share_its_energy(rng, length):
    audio = rng.normal(size=length) + 1
    found, left = decompose(audio, RATE, 12)
    np.testing.assert_allclose(resynthesise(found, length, RATE) + left, audio, atol=1e-8)
    energies = [np.sum(resynthesise([atom], length, RATE) ** 2) for atom in found]
    assert sum(energies) + left @ left == pytest.approx(audio @ audio)


def test_resynthesis_follows_the_formula():
    atom = Chirplet(0.1, 0.05, 440, -900, 0.3, 0.5)
    np.testing.assert_allclose(resynthesise([atom], RATE, RATE), wave(*atom), atol=1e-8)


def test_the_pursuit_stops_when_little_is_left():
    assert decompose(np.zeros(50), RATE)[0] == []
    assert len(decompose(wave(0.3, 0.02, 900, 0, 1, 0) + wave(0.7, 0.02, 2000, 5000, 1, 0), RATE)[0]) == 2


def test_speech_needs_fewer_numbers_than_its_largest_fourier_terms(corpus):
    speech = soundfile.read(corpus / "clean" / "speech_female_198.wav")[0][16_000:32_000]
    _, left = decompose(speech, RATE, 30)
    smaller = np.sort(np.abs(np.fft.rfft(speech)) ** 2)[:-60]  # 60 terms are 180 numbers, as are 30 atoms
    assert left @ left < 0.5 * 2 * smaller.sum() / len(speech)


@pytest.mark.parametrize(
    ("arguments", "name"),
    [
        ((np.ones((9, 2)), RATE), "audio"),
        (([], RATE), "audio"),
        (([1, np.nan], RATE), "audio"),
        (([1.0], 0), "samplerate"),
        (([1.0], RATE, 2.5), "count"),
    ],
)
def test_bad_arguments_are_named(arguments, name):
    with pytest.raises(ParameterError, match=f"^{name}: "):
        decompose(*arguments)


def test_a_channel_axis_and_threads_change_nothing(rng):
    audio = rng.normal(size=500)
    expected = decompose(audio, 8000, 3, threads=1)[0]
    assert decompose(audio[:, None], 8000, 3, threads=2)[0] == expected
    assert decompose(audio[None], 8000, 3, axis=-1)[0] == expected
