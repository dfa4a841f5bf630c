import numpy as np
import pytest

from frtaudio import frft
from frtaudio.applications.optics import free_space, graded_index, propagate, thin_lens
from frtaudio.errors import FrtAudioWarning, ParameterError
from tests.transforms.twins import percent_error

pytestmark = pytest.mark.filterwarnings("error")
RED, WAIST, SPACING = 633e-9, 4e-4, 5e-5
RAYLEIGH = np.pi * WAIST**2 / RED
X = (np.arange(256) - 128) * SPACING
BEAM = np.exp(-((X / WAIST) ** 2))


@pytest.mark.parametrize(("distance", "zoom"), [(0.1, 1), (1.5, 1), (-1, 1), (5, 3)])
def test_a_gaussian_beam_has_its_width_curvature_and_gouy_phase(distance, zoom):
    squares = (X[:, None] ** 2 + X[28:-27] ** 2) * zoom**2
    width, radius = WAIST * np.hypot(1, distance / RAYLEIGH), distance + RAYLEIGH**2 / distance
    phase = np.pi * squares / (RED * radius) - np.arctan(distance / RAYLEIGH)
    field = np.outer(BEAM, BEAM[28:-27])
    result = propagate(field, free_space(distance), SPACING, RED, output_spacing=zoom * SPACING)
    assert percent_error(result, WAIST / width * np.exp(1j * phase - squares / width**2)) < 1e-12


@pytest.mark.parametrize("order", [0.4, 1, 1.5])
def test_one_lens_two_lenses_and_a_fibre_each_make_an_frft(order):
    angle, unit = order * np.pi / 2, len(X) * SPACING**2 / RED
    half, sine = np.tan(angle / 2), np.sin(angle)
    field = np.roll(BEAM, 20) + 1j * np.roll(BEAM, -9)
    for system in (
        [free_space(unit * half), thin_lens(unit / sine), free_space(unit * half)],
        [thin_lens(unit / half), free_space(unit * sine), thin_lens(unit / half)],
        graded_index(1.5 * unit * angle, pitch=1.5 * unit * 2 * np.pi, index=1.5),
    ):
        expected = frft(field, order) * np.exp(-0.5j * angle)
        assert percent_error(propagate(field, system, SPACING, RED), expected) < 1e-20


def test_a_list_of_elements_equals_one_after_another():
    system, field = [free_space(0.3), thin_lens(0.5), free_space(0.8)] * 3, BEAM
    for element in system:
        field = propagate(field, element, SPACING, RED)
    assert percent_error(propagate(BEAM, system, SPACING, RED), field) < 1e-10


@pytest.mark.parametrize(
    ("field", "system", "message"),
    [
        (BEAM, free_space(20), "too wide"),
        (np.outer(BEAM, np.roll(BEAM, 100)), free_space(5), "too wide"),
        (BEAM * np.exp(2j * np.pi * 3000 * X), free_space(4), "too wide"),
        (BEAM, thin_lens(0.02), "too steep"),
    ],
)
def test_light_that_leaves_the_grid_draws_a_warning(field, system, message):
    with pytest.warns(FrtAudioWarning, match=message):
        propagate(field, system, SPACING, RED)


@pytest.mark.parametrize(
    ("call", "name"),
    [
        (lambda: thin_lens(0), "focal_length"),
        (lambda: graded_index(1, -1), "pitch"),
        (lambda: propagate(BEAM, free_space(1), 0, RED), "spacing"),
        (lambda: propagate(BEAM, free_space(1), 1e-6, 633), "system"),
        (lambda: propagate(np.ones((2, 2, 2)), free_space(1), 1, RED), "field"),
        (lambda: propagate([np.nan], free_space(1), 1, RED), "field"),
    ],
)
def test_bad_input_is_refused(call, name):
    with pytest.raises(ParameterError, match=f"^{name}:"):
        call()
