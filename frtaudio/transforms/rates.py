"""Which fractional order focuses a chirp of which rate."""

import math

from frtaudio.arrays import finite_number, frame_size, positive_rate
from frtaudio.errors import ParameterError
from frtaudio.transforms.abcd import ABCD


def order_for_rate(rate: float, size: int, samplerate: float) -> float:
    """The order, between 0 and 2, that focuses a chirp of `rate` Hz/s in a frame of `size` samples.

    A steady tone gives 1, and a rising chirp more than 1.
    """
    return 1 + math.atan2(finite_number("rate", rate), _diagonal_rate(size, samplerate)) * 2 / math.pi


def rate_for_order(order: float, size: int, samplerate: float) -> float:
    """The rate in Hz/s of the chirp that `order` focuses: -cot(order pi / 2) samplerate^2 / size."""
    rotation = ABCD.rotation(order)
    if rotation.b == 0:
        raise ParameterError("order", f"{order:g} is even, so it focuses a click, which has no finite rate")
    return -rotation.a / rotation.b * _diagonal_rate(size, samplerate) + 0.0


def _diagonal_rate(size: int, samplerate: float) -> float:
    """The rate of the chirp that crosses the whole band in one frame."""
    samplerate = positive_rate(samplerate)
    return samplerate * samplerate / frame_size(size)
