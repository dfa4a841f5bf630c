from itertools import combinations, pairwise, product

import numpy as np
import pytest

from frtaudio.kernels.chains import add_matches, best_chain


def test_a_match_sums_the_cells_along_a_shape_and_nothing_beyond_the_ends(rng):
    by_bin, out = rng.normal(size=(5, 9)).astype(np.float32), np.ones(12, np.float32)
    lags, bins = np.array([-3, 0, 2]), np.array([4, 0, 2])
    add_matches(by_bin, lags, bins, 0.5, out)
    padded = np.pad(by_bin, ((0, 0), (3, 6)))
    assert out == pytest.approx([1 + 0.5 * padded[bins, 3 + frame + lags].sum() for frame in range(12)], 1e-5)


@pytest.mark.parametrize("through", [(0, 0), (7, 1), (13, 0)])
def test_no_other_chain_through_a_cell_gains_more(rng, through):
    gains, periods = rng.normal(0.5, 2, (14, 2)), np.array([4.2, 4.9])

    def gain(chain):
        total = sum(gains[cell] for cell in chain)
        for early, late in pairwise(chain):
            gap, period = late[0] - early[0], periods[(early if early >= through else late)[1]]
            if abs(gap - round(period)) > 1:
                return -np.inf
            total -= abs(gap - period) + 0.4 * abs(late[1] - early[1])
        return total

    chains = [
        tuple(zip(frames, rows, strict=True))
        for count in range(1, 6)
        for frames in combinations(range(14), count)
        if through[0] in frames
        for rows in product(range(2), repeat=count)
    ]
    best = max((chain for chain in chains if through in chain), key=gain)
    assert tuple(map(tuple, best_chain(gains, periods, through))) == best


@pytest.mark.parametrize(("cost", "frames"), [(5, [3, 13, 23, 57, 67]), (7, [3, 13, 23])])
def test_a_chain_goes_on_after_a_pause_if_what_follows_is_worth_its_cost(cost, frames):
    gains = np.full((80, 1), -9.0)
    gains[[3, 13, 23, 57, 67]] = 3
    assert best_chain(gains, np.array([10.0]), (13, 0), cost)[:, 0].tolist() == frames
