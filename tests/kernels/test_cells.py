import numpy as np
import pytest

from frtaudio.kernels.cells import box_mean, harmonic_sums, read_harmonics, rescaled


@pytest.mark.parametrize("shape", [(1, 1), (7, 13), (20, 3), (3, 64)])
@pytest.mark.parametrize(("frames", "bins"), [(0, 0), (2, 0), (0, 3), (1, 2), (0, 12), (1, 8), (30, 30)])
def test_a_box_mean_averages_the_neighbours_that_exist(rng, shape, frames, bins):
    cells = rng.normal(size=shape).astype(np.float32)
    expected = [
        cells[max(frame - frames, 0) : frame + frames + 1, max(bin - bins, 0) : bin + bins + 1].mean()
        for frame, bin in np.ndindex(shape)
    ]
    assert box_mean(cells, frames, bins).ravel() == pytest.approx(expected, abs=1e-6)


def test_a_loud_cell_does_not_disturb_the_quiet_bins_beyond_its_box():
    cells = np.ones((1, 40), np.float32)
    cells[0, 0] = 1e30
    assert box_mean(cells, 0, 9)[0, 10:] == pytest.approx(1)


@pytest.mark.parametrize("clamp", [False, True])
def test_harmonics_are_read_between_bins_and_outside_as_nothing_or_the_edge(rng, clamp):
    cells, weights = rng.normal(size=(6, 40)).astype(np.float32), np.array([1, 0.5, 0.2])
    frames, bins = rng.uniform(-2, 8, 200), rng.uniform(-3, 30, 200)
    outside = None if clamp else 0
    expected = [
        weights
        @ np.interp(bin_ * np.arange(1, 4), np.arange(40), cells[np.clip(frame, 0, 5)], outside, outside)
        * (clamp or 0 <= frame < 6)
        for frame, bin_ in zip(np.rint(frames).astype(int), bins, strict=True)
    ]
    assert read_harmonics(cells, frames, bins, weights, clamp) == pytest.approx(expected, abs=0.01)


def test_harmonic_sums_read_every_frame_and_nothing_above_the_last_bin(rng):
    cells, weights = rng.normal(size=(6, 40)).astype(np.float32), np.array([1, 0.5, 0.2])
    bins = np.sort(rng.uniform(0, 45, 30))
    expected = [weights @ np.interp(np.outer([1, 2, 3], bins), np.arange(40), row, right=0) for row in cells]
    assert harmonic_sums(cells, bins, weights) == pytest.approx(np.array(expected), abs=1e-5)


def test_a_part_is_rescaled_by_the_weighted_mean_misfit(rng):
    part, misfit, weights = rng.random((3, 4, 5), np.float32)
    ratio = ((misfit * weights).mean() + 0.1) / (weights.mean() + 0.1)
    assert rescaled(part, misfit, weights, 9, 9, 0.1) == pytest.approx(ratio * part, rel=1e-5)
