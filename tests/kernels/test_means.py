import numpy as np
import pytest
from scipy.signal import convolve2d

from frtaudio.kernels.means import above_flanks, box_mean, misfit, rescaled, subtract_mean


@pytest.mark.parametrize("shape", [(1, 1), (7, 13), (20, 3), (3, 64), (200, 5), (4, 800)])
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


@pytest.mark.parametrize("length", [1, 6, 40])
@pytest.mark.parametrize(("back", "reach"), [(7, 5), (0, 9), (2, 4), (3, 0)])
def test_each_cell_loses_the_mean_of_some_frames_earlier_and_is_held_within_limits(rng, length, back, reach):
    cells = rng.normal(size=(length, 11)).astype(np.float32)
    expected = np.zeros_like(cells)
    for frame in range(back, length):
        expected[frame] = cells[frame] - cells[max(frame - back - reach, 0) : frame - back + reach + 1].mean(
            0
        )
    subtract_mean(cells, back, reach, -0.5, 1.5)
    assert cells == pytest.approx(expected.clip(-0.5, 1.5), abs=1e-6)


@pytest.mark.parametrize("width", [1, 13, 64, 800])
@pytest.mark.parametrize("bins", [1, 6, 24])
def test_each_cell_loses_the_mean_of_its_flanks(rng, width, bins):
    cells = rng.normal(size=(3, width)).astype(np.float32)
    means = [cells[:, max(bin - bins, 0) : bin + bins + 1].mean(1) for bin in range(width)]
    expected = cells - np.transpose(means)
    assert above_flanks(cells, bins) == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("by_share", [False, True])
def test_the_misfit_is_the_two_terms_of_the_itakura_saito_gradient(rng, by_share):
    power, own, others = rng.uniform(0.1, 2, (3, 4, 19)).astype(np.float32)
    model = own + others
    expected = np.array([power / model**2, 1 / model]) * (others / model if by_share else 1)
    assert np.array(misfit(power, own, others, by_share)) == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize(("frames", "bins"), [(0, 0), (3, 0), (0, 5), (2, 2), (30, 30)])
def test_a_part_is_rescaled_by_the_ratio_of_two_weighted_means(rng, frames, bins):
    part, heard, due = rng.random((3, 99, 21), np.float32)
    box = np.ones((2 * frames + 1, 2 * bins + 1))
    above, below, count = (convolve2d(each, box, "same") for each in (part * heard, part * due, 1 + 0 * part))
    expected = part * (above / count + 0.1) / (below / count + 0.1)
    assert rescaled(part, heard, due, frames, bins, 0.1) == pytest.approx(expected, rel=1e-5)
