import numpy as np
import pytest
import soundfile

from benchmarks.chirp_field import Case, host_for, measure, recording
from frtaudio.stages.remove_chirps import detect_chirps, remove_chirps
from tests.chirps.rooms import HORN, played, wail
from tests.chirps.scenes import RATE


def test_clean_recordings_come_back_bit_for_bit(corpus):
    paths = sorted((corpus / "clean").glob("*.wav"))
    assert paths
    for path in paths:
        audio, samplerate = soundfile.read(path)
        assert np.array_equal(remove_chirps(audio, samplerate), audio), path.name


def test_a_phones_sonar_is_listed_and_lowered_under_speech(corpus):
    sonar = recording(corpus / "chirps" / "phone_sonar_recorded.wav", low_hz=10_000)
    score, chirps = measure(sonar, host_for(sonar, sorted((corpus / "clean").glob("speech*.wav"))))
    assert len(chirps) == 53  # the last is cut by the end of the file
    assert [chirp.rate_hz_per_s for chirp in chirps] == pytest.approx([100_000] * 53, rel=0.01)
    assert score > 20


def test_a_real_siren_is_lowered_under_speech(corpus):
    siren = recording(corpus / "chirps" / "siren.wav")
    assert measure(siren, host_for(siren, sorted((corpus / "clean").glob("speech*.wav"))))[0] > 12


@pytest.mark.parametrize("period", [1.9, 3.1])
def test_a_dry_siren_does_not_take_the_whoops_of_a_louder_crowd_with_it(corpus, period):
    siren = Case("wail", played(10, wail(1, 9, period), harmonics=HORN), RATE)
    assert measure(siren, 3 * host_for(siren, sorted((corpus / "clean").glob("*crowd*.wav"))))[0] > 25


@pytest.mark.parametrize(
    ("name", "seconds"),
    [("dolphins_CI01", 1), ("sea_lfa_CI05", 12), ("sea_sonar_HI04", 8), ("whistlers_van_allen", 1)],
)
def test_a_raised_sensitivity_lists_faint_and_natural_chirps(corpus, name, seconds):
    audio, samplerate = soundfile.read(corpus / "field" / "faint" / f"{name}.flac")
    assert detect_chirps(audio[: seconds * samplerate], samplerate, sensitivity=2)
