import numpy as np
import pytest

from frtaudio.kernels.power import band_power, fill_power, prepare, room_for, untapered


@pytest.mark.parametrize("channels", [1, 2, 3])
@pytest.mark.parametrize(("step", "bins"), [(1.0, 33), (1.6, 21), (1.3, 5), (8.0, 5)])
def test_power_is_summed_over_the_channels_and_read_between_bins(rng, channels, step, bins):
    audio, taper = rng.normal(size=(channels, 169)).astype(np.float32), rng.random(64)
    padded = np.pad(audio, ((0, 0), (20, 30)))
    spectra = [np.fft.fft(padded[:, first : first + 64] * taper) for first in range(0, 151, 15)]
    expected = [np.interp(step * np.arange(bins), range(64), (abs(each) ** 2).sum(0)) for each in spectra]
    window, out = prepare(taper[None] + 0j), np.full((11, bins), np.nan, np.float32)
    fill_power(audio, -20, 15, window, room_for(window), step, out)
    assert out == pytest.approx(np.array(expected), abs=1e-3)


def test_band_power_holds_the_autocorrelations_of_each_band(rng):
    by_bin, edges = rng.normal(size=(9, 30)).astype(np.float32), np.array([1, 2, 4, 9])
    pools = np.add.reduceat(by_bin, [1, 2, 4, 6, 8])
    alike = np.array([np.correlate(row, row, "full")[29:] for row in pools])
    power = band_power(by_bin, edges, 2, untapered(64), room_for(untapered(64)))
    assert np.fft.ifft(power).real[:, :30] == pytest.approx(np.add.reduceat(alike, [0, 1, 2]), abs=1e-3)
