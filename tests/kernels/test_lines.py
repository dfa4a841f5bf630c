import numpy as np
import pytest

from frtaudio.kernels.lines import best_runs


@pytest.mark.parametrize("lags", [[0, 0, 1, 3, 4, 4], [5, 4, 2, 2, 1, 0]], ids=["falling", "rising"])
def test_no_part_of_a_line_has_a_greater_sum(rng, lags):
    cells = rng.integers(-128, 128, (6, 20), np.int8)
    gains = np.pad(cells, ((0, 0), (5, 5)))
    lines = [gains[np.arange(6), 5 + n - np.array(lags)] for n in range(20 + max(lags))]
    slow = [max(line[first:last].sum() for first in range(7) for last in range(7)) for line in lines]
    assert best_runs(cells, np.array(lags)).tolist() == slow
