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


def test_a_path_stays_in_one_piece_though_its_ridge_leaps_across_the_corridor():
    frames = Frames.every(0.02, RATE)
    cells = np.full((1000, 400), -3, np.float32)
    cells[:400, 152:155] = cells[400:, 166:169] = 9
    path, _ = follow(Evidence(frames, cells), line(0, 2000, 19.9, 2000), 0.06, 1)
    assert path.hertz[[0, -1]] / frames.bin_hz == pytest.approx([153, 167], abs=1.5)
