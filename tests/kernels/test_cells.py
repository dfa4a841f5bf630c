import numpy as np
import pytest

from frtaudio.kernels.cells import box_mean


@pytest.mark.parametrize("shape", [(1, 1), (7, 13), (20, 3)])
@pytest.mark.parametrize(("frames", "bins"), [(0, 0), (2, 0), (0, 3), (1, 2), (30, 30)])
def test_a_box_mean_averages_the_neighbours_that_exist(rng, shape, frames, bins):
    cells = rng.normal(size=shape).astype(np.float32)
    expected = [
        cells[max(frame - frames, 0) : frame + frames + 1, max(bin - bins, 0) : bin + bins + 1].mean()
        for frame, bin in np.ndindex(shape)
    ]
    assert box_mean(cells, frames, bins).ravel() == pytest.approx(expected, abs=1e-6)
