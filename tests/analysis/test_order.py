from pathlib import Path

import numpy as np
import pytest
import soundfile

from frtaudio import frft, rate_for_order
from frtaudio.analysis.distributions import analytic, radon_wigner
from frtaudio.analysis.order import best_order
from frtaudio.errors import ParameterError


@pytest.mark.parametrize("size", [1024, 2501])
@pytest.mark.parametrize("real", [True, False])
def test_the_rate_is_within_twice_the_cramer_rao_bound_at_0_db(rng, size, real):
    first, last = rng.uniform(0.02 if real else -0.5, 0.48, (2, 12, 1))
    time, rates = np.arange(size), (last - first) / size
    chirps = np.exp(2j * np.pi * (first * time + rates * time**2 / 2 + rng.random((12, 1))))
    x = chirps + np.sqrt(0.5) * (rng.normal(size=chirps.shape) + 1j * rng.normal(size=chirps.shape))
    errors = rate_for_order(best_order(x.real if real else x), size, 1) - rates[:, 0]
    assert np.mean(errors**2) < 2 * (180 if real else 90) / (np.pi**2 * float(size) ** 5)


@pytest.mark.parametrize("order", [0.03, 0.3, 0.5, 0.999, 1, 1.2, 1.5, 1.7, 1.98])
def test_it_finds_the_order_that_a_narrow_pulse_came_from(order):
    u = (np.arange(1024) - 512) / 32
    pulse = np.exp(-np.pi * (5 * (u - 2)) ** 2)
    assert best_order(frft(pulse, -order)) == pytest.approx(order, abs=2e-3)


def test_level_offset_type_and_axis_do_not_matter():
    x = np.cos(0.5 * np.arange(600) + 1e-3 * np.arange(600) ** 2)
    expected = best_order(x)
    assert isinstance(expected, float)
    assert best_order((9000 * x + 20_000).astype(np.int16)) == pytest.approx(expected)
    np.testing.assert_allclose(best_order(np.outer(x, [1e-200, 1e200, 0]), axis=0), [expected, expected, 1])


def test_the_demos_slow_sweep_is_found_by_it_and_by_the_default_projections():
    x, samplerate = soundfile.read(Path(__file__).parents[2] / "data/demo.wav", start=80_000, frames=4096)
    rays = radon_wigner(analytic(x[:, 0]), samplerate)
    assert rays.rates[rays.values.max(axis=1).argmax()] == pytest.approx(4700 / 3.5, rel=0.01)
    assert rate_for_order(best_order(x[:, 0]), 4096, samplerate) == pytest.approx(4700 / 3.5, rel=0.01)


@pytest.mark.parametrize(
    ("x", "message"), [([], "no samples"), ([1, np.nan], "NaN"), (np.zeros(2**20 + 1), "cut it into frames")]
)
def test_bad_frames_are_refused(x, message):
    with pytest.raises(ParameterError, match=message):
        best_order(x)
