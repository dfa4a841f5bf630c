"""Pictures of arrays, and the spectrogram's axes, levels and tracks."""

import numpy as np
import pytest

from frtaudio import detect_chirps
from frtaudio.errors import ParameterError
from frtaudio.plots.arrays import plot
from frtaudio.plots.panels import Picture
from tests.signals import sweep

Figure = pytest.importorskip("matplotlib.figure").Figure
RATE = 16_000
TONE = np.sin(2 * np.pi * 1000 * np.arange(RATE // 2) / RATE) / 10


@pytest.fixture
def ax():
    return Figure().subplots()


def test_a_tone_stands_at_its_frequency_and_level_on_a_logarithmic_axis(ax):
    pcm = np.rint([TONE * 2**15, TONE * 0]).astype(np.int16)
    assert plot(pcm, RATE, ax=ax, axis=1, band=(50, None), log_frequency=True, db_range=(-70, -10)) is ax
    (mesh,) = ax.collections
    levels, edges = mesh.get_array()[:, 450], mesh.get_coordinates()[:, 0, 1]
    assert (ax.get_yscale(), mesh.get_clim()) == ("log", (-70, -10))
    assert edges[levels.argmax()] == pytest.approx(1000, rel=0.03)
    assert levels.max() == pytest.approx(-20, abs=1)


def test_no_thin_line_is_lost_between_wide_rows():
    for row in range(20, 499, 7):
        picture = Picture(np.eye(500)[[row]], (0, 1), (0, 500))
        assert picture.in_rows(np.geomspace(10, 500, 60)).max() == 1


def test_chirps_are_numbered_and_fill_the_view(ax, rng):
    audio = sum(sweep(3 * RATE, RATE, start, 500, start + 1, 1500) for start in (0.3, 1.7))
    audio += rng.normal(0, 0.01, len(audio))
    plot(audio, RATE, ax=ax, chirps=detect_chirps(audio, RATE), db_range=40)
    low, high = ax.get_ylim()
    assert low < 500 < 1500 < high < 2000
    assert {text.get_text(): round(text.xy[0], 1) for text in ax.texts} == {"1": 0.3, "2": 1.7}
    assert np.ptp(ax.images[0].get_clim()) == 40


@pytest.mark.parametrize(
    ("options", "title"),
    [
        ({"view": "rates"}, "Chirp rate"),
        ({"via": "frft:0.9", "size": 256}, "Magnitude in the domain"),
        ({"view": "wigner", "time": (0.1, 0.2)}, "Wigner"),
        ({"view": "ambiguity", "time": (None, 0.1)}, "Ambiguity"),
    ],
)
def test_each_view_fills_the_axes_that_it_is_given(ax, options, title):
    plot(TONE, RATE, ax=ax, **options)
    assert ax.get_title().startswith(title)
    assert len(ax.images) == 1


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"view": "wiegner"}, "did you mean 'wigner'"),
        ({"view": "domain"}, "via: is needed"),
        ({"view": "rates", "log_frequency": True}, "log_frequency: goes with the spectrogram"),
        ({"time": (5, 6)}, "time: holds no sample"),
    ],
)
def test_wrong_options_are_named(options, message):
    with pytest.raises(ParameterError, match=message):
        plot(TONE, RATE, **options)
