"""Every import path that the docs of a release named keeps working."""

from importlib import import_module

import pytest

RELEASED = {
    "analysis.distributions": "ambiguity analytic radon_wigner wigner",
    "analysis.short_time": "short_time_frft",
    "chirps.chirplets": "Chirplet decompose resynthesise",
    "stages.find": "find_sound",
    "stages.polygon": "filter_polygon",
    "stages.wiener": "wiener_filter",
    "transforms.lct": "factors",
    "transforms.products": "fractional_convolution fractional_correlation fractional_hilbert mask_domains",
    "transforms.sampled": "sampled_lct",
    "transforms.separable": "frftn lctn",
    "transforms.sign": "composition_sign",
    "transforms.trigonometric": "fractional_cosine fractional_hartley fractional_sine",
    "transforms.zoom": "non_fresnel_frft zoom_frft",
}


@pytest.mark.parametrize("path", RELEASED)
def test_a_released_path_still_offers_its_names(path):
    module = import_module(f"frtaudio.{path}")
    assert [name for name in RELEASED[path].split() if not callable(getattr(module, name, None))] == []
