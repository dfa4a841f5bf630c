"""What a spectrogram with tracks shows."""

import numpy as np
import pytest

from frtaudio.chirps.chirp import describe
from frtaudio.chirps.track import Track
from frtaudio.plots.spectrogram import Look, Spectrogram, draw_detection

Figure = pytest.importorskip("matplotlib.figure").Figure

RATE = 8000
TIME = np.arange(2 * RATE) / RATE


def drawn(fed, audio, hertz, look):
    figure, chirp = Figure(), describe(Track(np.array([0.5, 1.5]), np.array(hertz, float)), "sweep", 0)
    draw_detection(figure, fed(lambda stream: Spectrogram(stream, len(audio)), audio, RATE), [chirp], look)
    return figure.axes[0]


def test_a_rumble_below_the_view_does_not_darken_it(fed):
    audio = 0.9 * np.sin(2 * np.pi * 50 * TIME) + 0.008 * np.sin(2 * np.pi * 3000 * TIME)  # -42 dBFS
    axes = drawn(fed, audio * np.hanning(len(TIME)), (2900, 3100), Look(db_range=30.0))
    assert axes.images[0].get_clim() == (-70, -40)


def test_a_sweep_from_0_hz_keeps_its_number_on_a_logarithmic_axis(fed):
    axes = drawn(fed, np.sin(2000 * TIME**2), (0, 3000), Look(log_frequency=True))
    (number,) = axes.texts
    assert number.get_text() == "1" and number.xy == (0.5, axes.get_ylim()[0])
