"""Process audio in fractional Fourier (FrFT) and linear canonical (LCT) domains.

Start with `remove_chirps`, `Pipeline` or `frft`. ``dir(frtaudio)`` lists every public name, and
docs/api.md sorts them by task. Examples assume ``import frtaudio`` and ``import numpy as np``.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "0.2.0"

# Each name loads on first use, so that `frtaudio --help` does not wait for NumPy and Numba.
_NAMES_IN = {
    "analysis.chirplets": "Chirplet decompose resynthesise",
    "analysis.distributions": "Ambiguity RadonWigner Wigner ambiguity analytic radon_wigner wigner",
    "analysis.order": "best_order",
    "analysis.short_time": "ShortTime short_time_frft",
    "applications.compression": "Compressed compress",
    "applications.multiplexing": "demultiplex multiplex",
    "applications.optics": "free_space graded_index propagate thin_lens",
    "applications.scrambling": "scramble unscramble",
    "applications.separation": "separate",
    "applications.tomography": "wigner_from_magnitudes",
    "chirps.chirp": "Chirp",
    "errors": "FileError FrtAudioError FrtAudioWarning ParameterError PipelineError",
    "filters.products": "fractional_convolution fractional_correlation fractional_hilbert mask_domains",
    "pipeline.live": "LiveStream",
    "pipeline.pipeline": "Pipeline",
    "plots.arrays": "plot",
    "reversibility.result": "RoundTripResult",
    "stages.filter": "filter_audio",
    "stages.find": "Match find_sound",
    "stages.polygon": "filter_polygon",
    "stages.remove_chirps": "detect_chirps remove_chirps",
    "stages.roundtrip": "roundtrip",
    "stages.wiener": "wiener_filter",
    "transforms.abcd": "ABCD",
    "transforms.derivative": "frft_derivative",
    "transforms.factoring": "factors",
    "transforms.frft": "FrFT frft ifrft",
    "transforms.hankel": "canonical_hankel fractional_hankel hankel_radii",
    "transforms.lct": "LCT ilct lct",
    "transforms.nonseparable": "ilct2 lct2",
    "transforms.rates": "order_for_rate rate_for_order",
    "transforms.sampled": "sampled_lct",
    "transforms.separable": "frftn ifrftn ilctn lctn",
    "transforms.sign": "composition_sign",
    "transforms.trigonometric": "fractional_cosine fractional_hartley fractional_sine",
    "transforms.zoom": "non_fresnel_frft zoom_frft",
}
_HOMES = {name: module for module, names in _NAMES_IN.items() for name in names.split()}

if TYPE_CHECKING:  # the same names, for editors and type checkers
    from frtaudio.analysis.chirplets import (
        Chirplet as Chirplet,
        decompose as decompose,
        resynthesise as resynthesise,
    )
    from frtaudio.analysis.distributions import (
        Ambiguity as Ambiguity,
        RadonWigner as RadonWigner,
        Wigner as Wigner,
        ambiguity as ambiguity,
        analytic as analytic,
        radon_wigner as radon_wigner,
        wigner as wigner,
    )
    from frtaudio.analysis.order import best_order as best_order
    from frtaudio.analysis.short_time import ShortTime as ShortTime, short_time_frft as short_time_frft
    from frtaudio.applications.compression import Compressed as Compressed, compress as compress
    from frtaudio.applications.multiplexing import demultiplex as demultiplex, multiplex as multiplex
    from frtaudio.applications.optics import (
        free_space as free_space,
        graded_index as graded_index,
        propagate as propagate,
        thin_lens as thin_lens,
    )
    from frtaudio.applications.scrambling import scramble as scramble, unscramble as unscramble
    from frtaudio.applications.separation import separate as separate
    from frtaudio.applications.tomography import wigner_from_magnitudes as wigner_from_magnitudes
    from frtaudio.chirps.chirp import Chirp as Chirp
    from frtaudio.errors import (
        FileError as FileError,
        FrtAudioError as FrtAudioError,
        FrtAudioWarning as FrtAudioWarning,
        ParameterError as ParameterError,
        PipelineError as PipelineError,
    )
    from frtaudio.filters.products import (
        fractional_convolution as fractional_convolution,
        fractional_correlation as fractional_correlation,
        fractional_hilbert as fractional_hilbert,
        mask_domains as mask_domains,
    )
    from frtaudio.pipeline.live import LiveStream as LiveStream
    from frtaudio.pipeline.pipeline import Pipeline as Pipeline
    from frtaudio.plots.arrays import plot as plot
    from frtaudio.reversibility.result import RoundTripResult as RoundTripResult
    from frtaudio.stages.filter import filter_audio as filter_audio
    from frtaudio.stages.find import Match as Match, find_sound as find_sound
    from frtaudio.stages.polygon import filter_polygon as filter_polygon
    from frtaudio.stages.remove_chirps import detect_chirps as detect_chirps, remove_chirps as remove_chirps
    from frtaudio.stages.roundtrip import roundtrip as roundtrip
    from frtaudio.stages.wiener import wiener_filter as wiener_filter
    from frtaudio.transforms.abcd import ABCD as ABCD
    from frtaudio.transforms.derivative import frft_derivative as frft_derivative
    from frtaudio.transforms.factoring import factors as factors
    from frtaudio.transforms.frft import FrFT as FrFT, frft as frft, ifrft as ifrft
    from frtaudio.transforms.hankel import (
        canonical_hankel as canonical_hankel,
        fractional_hankel as fractional_hankel,
        hankel_radii as hankel_radii,
    )
    from frtaudio.transforms.lct import LCT as LCT, ilct as ilct, lct as lct
    from frtaudio.transforms.nonseparable import ilct2 as ilct2, lct2 as lct2
    from frtaudio.transforms.rates import order_for_rate as order_for_rate, rate_for_order as rate_for_order
    from frtaudio.transforms.sampled import sampled_lct as sampled_lct
    from frtaudio.transforms.separable import frftn as frftn, ifrftn as ifrftn, ilctn as ilctn, lctn as lctn
    from frtaudio.transforms.sign import composition_sign as composition_sign
    from frtaudio.transforms.trigonometric import (
        fractional_cosine as fractional_cosine,
        fractional_hartley as fractional_hartley,
        fractional_sine as fractional_sine,
    )
    from frtaudio.transforms.zoom import non_fresnel_frft as non_fresnel_frft, zoom_frft as zoom_frft
else:
    __all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'frtaudio' has no attribute {name!r}")
    value = globals()[name] = getattr(import_module(f"frtaudio.{_HOMES[name]}"), name)
    return value


def __dir__() -> list[str]:
    return sorted(_HOMES)
