import numpy as np
import pytest

from frtaudio.kernels.cells import harmonic_sums, read_harmonics, transposed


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
    cells, weights = rng.normal(size=(70, 40)).astype(np.float32), np.array([1, 0.5, 0.2])
    bins = np.sort(rng.uniform(0, 45, 30))
    expected = [weights @ np.interp(np.outer([1, 2, 3], bins), np.arange(40), row, right=0) for row in cells]
    assert harmonic_sums(cells, bins, weights) == pytest.approx(np.array(expected), abs=1e-5)


@pytest.mark.parametrize("shape", [(1, 1), (3, 40), (8, 8), (9, 17), (261, 43)])
def test_cells_are_transposed_whatever_their_shape(rng, shape):
    cells = rng.normal(size=shape).astype(np.float32)
    assert np.array_equal(transposed(cells), cells.T)
