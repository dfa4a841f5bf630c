import numpy as np
import pytest

from frtaudio.engine.series import run_array
from frtaudio.errors import ParameterError
from frtaudio.stages.polygon import Polygon, filter_polygon
from tests.signals import decibels, in_blocks, sweep

RATE = 16_000
LENGTH = 3 * RATE
TRIANGLE = [(0.5, 1000), (2.5, 2000), (1.2, 7000)]


def blip(seconds, hz, width=0.01):
    time = np.arange(LENGTH) / RATE - seconds
    return np.exp(-((time / width) ** 2) / 2) * np.cos(2 * np.pi * hz * time)


@pytest.mark.parametrize("corners", [TRIANGLE, TRIANGLE[::-1], [*TRIANGLE, TRIANGLE[0]], np.array(TRIANGLE)])
@pytest.mark.parametrize(("size", "precision"), [(2048, np.float32), (1001, np.float64)])
def test_a_triangle_parts_what_is_inside_from_what_is_beyond_each_edge(corners, size, precision):
    inside = blip(1.3, 3000) + blip(0.7, 1600) + blip(1.2, 6200)
    outside = blip(1.5, 1200) + blip(0.7, 3800) + blip(2.0, 4600) + blip(2.8, 2000)
    mixed = (inside + outside).astype(precision)
    kept = filter_polygon(mixed, RATE, corners, keep=True, size=size)
    assert kept.dtype == precision
    assert decibels(kept - inside, inside) < -70
    assert decibels(filter_polygon(mixed, RATE, corners, size=size) - outside, outside) < -70


@pytest.mark.parametrize("duration", [0.02, 0.06, 0.12, 0.5, 2.0])
def test_a_strip_of_any_steepness_takes_its_sweep_and_its_share_of_noise(rng, duration):
    half = 0.006 + duration / 20
    corners = [(0.5 - half, 0), (0.5 + half, 0), (0.5 + duration + half, 8000), (0.5 + duration - half, 8000)]
    chirp = sweep(LENGTH, RATE, 0.5, 0, 0.5 + duration, 8000)
    assert decibels(filter_polygon(chirp, RATE, corners), chirp) < -40
    noise = rng.normal(size=(LENGTH, 4))
    kept = filter_polygon(noise, RATE, corners, keep=True, fade_s=1e-4)
    assert np.sum(kept**2) / 4 == pytest.approx(2 * half * RATE, rel=0.2)


def test_samples_before_and_after_the_polygon_are_untouched(rng):
    noise = rng.normal(size=LENGTH)
    changed = np.flatnonzero(filter_polygon(noise, RATE, TRIANGLE) != noise) / RATE
    assert 0.49 <= changed[0] < 0.5
    assert 2.5 < changed[-1] <= 2.51


@pytest.mark.parametrize(("hz", "gain"), [(2000, 1), (2100, 0.854), (2200, 0.5), (2400, 0)])
def test_an_edge_fades_as_a_raised_cosine_outside_the_polygon(hz, gain):
    tone = blip(1.5, hz, 0.2)
    kept = filter_polygon(tone, RATE, "0:0,3:0,3:2000,0:2000", keep=True, fade_hz=400)
    assert np.abs(kept).max() == pytest.approx(gain, abs=0.005)


def test_a_rectangle_in_a_sheared_plane_follows_a_sweep():
    """The matrix takes (t, f) to (t, f - 2000 t), where the sweep stays at 500."""
    chirp, other = sweep(LENGTH, RATE, 0.5, 1500, 2.5, 5500), blip(1, 4000) + blip(2, 2000)
    box = "0.4:300,2.6:300,2.6:700,0.4:700"
    assert decibels(filter_polygon(chirp + other, RATE, box, via="abcd:1,0,-2000,1") - other, chirp) < -40


def test_blocks_and_threads_change_nothing(rng):
    audio = rng.normal(size=(LENGTH, 2))
    outputs = [in_blocks(Polygon(TRIANGLE), audio, RATE, *way)[0] for way in [(LENGTH, 1), (777, 2)]]
    assert np.array_equal(*outputs)


@pytest.mark.parametrize("corners", ["5:100,6:100,6:900", "0:9000,1:9000,1:9900"])
def test_a_polygon_outside_the_audio_is_reported(rng, corners):
    noise = rng.normal(size=LENGTH)
    output, (stage,) = run_array([Polygon(corners)], noise, RATE)
    assert np.array_equal(output, noise)
    assert "outside the audio" in stage.notes[0]


@pytest.mark.parametrize(
    ("corners", "message"),
    [
        ("0:0,1:100", "3 to 32"),
        ("0:0,1:100,2:200", "one line"),
        ("0:0,1:100,1:0,0:100", "convex"),
        ("0:0,2:0,1:50,2:200,0:200", "convex"),
        ("0:0,1:inf,2:0", "within"),
        ("0:0,1,2:0", "SECONDS:HZ"),
        (7, "SECONDS:HZ"),
    ],
)
def test_bad_corners_are_refused(corners, message):
    with pytest.raises(ParameterError, match=f"corners: .*{message}"):
        Polygon(corners)
