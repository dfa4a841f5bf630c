import numpy as np
import pytest
from scipy import stats

from frtaudio.kernels.trails import paint_trails, read_trails

FRAMES, BINS, DELAYS = 12, 40, 5


@pytest.fixture
def trails(rng):
    """Some lie partly or wholly outside the spectrogram, on each of its four sides."""
    return np.column_stack([rng.integers(-7, 15, 60), rng.uniform(-9, 50, 60), rng.uniform(0.6, 4, 60)])


def as_matrix(trails):
    """The cells that each trail covers at each delay: (trails, delays, frames, bins)."""
    frame, centre, width = trails.T[:, :, None, None, None]
    now = frame + np.arange(DELAYS)[:, None, None] == np.arange(FRAMES)[:, None]
    bins = np.arange(BINS)
    return now * stats.norm.pdf(bins, centre, width) * (abs(bins - centre) <= 3.5 * width)


def test_painting_adds_a_bell_for_each_trail_and_delay(rng, trails):
    power, cells = rng.random((len(trails), DELAYS), np.float32), rng.random((FRAMES, BINS), np.float32)
    expected = cells + np.tensordot(power, as_matrix(trails))
    paint_trails(trails, power, cells)
    assert cells == pytest.approx(expected, rel=1e-4)


def test_reading_is_the_transpose_of_painting(rng, trails):
    cells = rng.random((FRAMES, BINS), np.float32)
    expected = np.tensordot(as_matrix(trails), cells)
    assert read_trails(trails, cells, DELAYS) == pytest.approx(expected, rel=1e-4)
