import numpy as np
import pytest

from frtaudio.chirps.find.follow import best_ridge
from frtaudio.chirps.find.search import SWEEPS, Seed, find_seeds
from frtaudio.transforms.focus import best_chirps


@pytest.mark.parametrize("sweep", [-42, -18, 30])
@pytest.mark.parametrize("gains", [(1,), (1, 1), (1, -1), (0, 1)])
def test_a_frames_best_chirp_is_the_one_in_it(rng, sweep, gains):
    time = np.arange(1024) - 512
    chirp = np.cos(2 * np.pi * (200 / 1024 + sweep / 1024**2 * time / 2) * time)
    pair = (np.outer(gains, chirp) + 0.1 * rng.normal(size=(len(gains), 1024))).astype(np.float32)
    (gain,), (frequency,), (rate,) = best_chirps(pair, 1024, 1024, SWEEPS)
    assert (frequency, rate) == (200 / 1024, sweep / 1024**2)
    assert gain > 20


@pytest.mark.parametrize("sweeps", [(8.0,), (3.0, 8.0), (3.0, 20.0, 8.0)])
def test_every_rate_is_tried_in_the_shortest_frame(sweeps):
    time = np.arange(64) - 32
    chirp = np.cos(2 * np.pi * (16 / 64 + 8 / 64**2 * time / 2) * time)
    assert best_chirps(chirp[None], 64, 64, sweeps)[2] == [8 / 64**2]


def test_a_steady_tone_gives_no_seed():
    steady = np.sin(0.7 * np.arange(50_000))[None].astype(np.float32)
    assert find_seeds(steady, 16_000, 0, 50_000) == []


def test_no_seed_is_a_chirp_that_would_pass_zero_hertz_near_its_frames_centre(rng):
    notes = np.sin(np.outer([0.03, 0.041], np.arange(1 << 17))).mean(0)
    bass = (notes + 0.005 * rng.normal(size=(1, 1 << 17))).astype(np.float32)
    gain, frequency, rate = best_chirps(bass, 256, 256, SWEEPS)
    assert np.any((gain > 10) & (frequency < abs(rate) * 32))
    assert all(
        seed.frequency > abs(seed.rate) * seed.size / 8 for seed in find_seeds(bass, 44_100, 0, 1 << 17)
    )


def test_noise_seeds_no_more_frames_than_stated(rng):
    noise = rng.normal(size=(2, 1 << 20)).astype(np.float32)
    seeds = [seed for seed in find_seeds(noise, 16_000, 0, 1 << 20) if seed.size == 1024]
    assert 0 < len(seeds) < 0.1 * 1024


def test_the_follower_takes_a_bend_from_end_to_end(rng):
    frequency = 0.1 + 0.03 * np.sin(np.arange(60_000) / 5000)
    audio = np.cos(2 * np.pi * frequency.cumsum()) + rng.normal(size=60_000)
    seed = Seed(31_416, 2048, 0.1, 0.03 / 5000)
    ridge = best_ridge(audio[None].astype(np.float32), seed, 1)
    assert np.ptp(ridge.samples) > 57_000
    assert ridge.frequency == pytest.approx(
        frequency[ridge.samples.astype(int).clip(0, 59_999)], abs=1 / 2048
    )
