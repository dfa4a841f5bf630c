import numpy as np
import pytest

from frtaudio.chirps.find.corridor import follow, follow_course
from frtaudio.chirps.find.evidence import Evidence
from frtaudio.chirps.spectrogram import Frames
from frtaudio.chirps.track import Track
from tests.chirps.rooms import line

RATE = 8000
TIME = np.arange(4 * RATE) / RATE


def tone(hertz):
    return np.sin(2 * np.pi * np.cumsum(hertz) / RATE)


def followed(points, audio, rng):
    noisy = audio + 0.1 * rng.normal(size=len(audio))
    return follow_course(Track(*np.transpose(points)), noisy[None].astype(np.float32), RATE)


def test_a_wail_that_bows_far_from_the_line_between_its_points_is_followed(rng):
    hertz = 1500 - 900 * np.exp(-TIME)  # a capacitor that charges: up to 30 % above the line
    track = followed([(0, 615), (4, 1450)], tone(hertz), rng)
    assert track.end - track.start > 3.8
    assert track.hertz == pytest.approx(np.interp(track.seconds, TIME, hertz), rel=0.03)


def test_a_louder_tone_that_misses_the_points_is_not_followed(rng):
    hertz = 600 + 200 * TIME
    track = followed([(0, 600), (4, 1400)], tone(hertz) + 3 * tone(1.25 * hertz), rng)
    assert track.hertz == pytest.approx(np.interp(track.seconds, TIME, hertz), rel=0.02)


def tune(rng):
    """Four notes a second, each with five harmonics."""
    hertz = 440 * 2 ** (rng.integers(-3, 15, 16) / 12).repeat(RATE // 4)
    return sum(tone(k * hertz) * (k * hertz < RATE / 2) for k in range(1, 6))


@pytest.mark.parametrize("hertz", [400 + 650 * TIME, 3000 * 0.7**TIME], ids=["linear", "exponential"])
def test_a_pure_sweep_is_followed_through_notes_that_have_more_harmonics(rng, hertz):
    track = followed([(0, hertz[0]), (4, hertz[-1])], tone(hertz) + tune(rng), rng)
    assert track.end - track.start > 3.8
    assert track.hertz == pytest.approx(np.interp(track.seconds, TIME, hertz), rel=0.03)


def test_notes_are_no_glide(rng):
    assert followed([(0, 400), (4, 3000)], tune(rng), rng) is None


def test_a_steady_tone_is_not_followed_from_twice_the_allowed_distance(rng):
    audio = tone(2000 + 0 * TIME)
    assert followed([(0, 2060), (4, 2060)], audio, rng).hertz == pytest.approx(2000, rel=0.01)
    assert followed([(0, 2140), (4, 2140)], audio, rng) is None


def test_a_path_stays_in_one_piece_though_its_ridge_leaps_across_the_corridor():
    frames = Frames.every(0.02, RATE)
    cells = np.full((1000, 400), -3, np.float32)
    cells[:400, 152:155] = cells[400:, 166:169] = 9
    path, _ = follow(Evidence(frames, cells), line(0, 2000, 19.9, 2000), 0.06, 1)
    assert path.hertz[[0, -1]] / frames.bin_hz == pytest.approx([153, 167], abs=1.5)


@pytest.mark.parametrize("off", [0.975, 0.99, 1.007, 1.021])
def test_a_whine_near_the_top_of_hearing_is_followed(rng, off):
    seconds = np.arange(96_000) / 48_000
    audio = np.sin(2 * np.pi * 19_000 * seconds) + 0.1 * rng.normal(size=len(seconds))
    course = line(0, 19_000 * off, 2, 19_000 * off)
    track = follow_course(course, audio[None].astype(np.float32), 48_000)
    assert track.end - track.start > 1.8
    assert track.hertz == pytest.approx(19_000, rel=0.003)
