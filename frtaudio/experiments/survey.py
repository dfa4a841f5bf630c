"""Figures 13 and 15 of Bultheel and Martínez's survey (section 10.1): a chirp filtered out of a Gaussian."""

import math
from dataclasses import dataclass

import numpy as np

from frtaudio.arrays import Complex, Real
from frtaudio.experiments.measures import errors_against
from frtaudio.transforms.frft import frft, ifrft
from frtaudio.transforms.operators import coordinates
from frtaudio.transforms.rates import order_for_rate

SAMPLERATE = 100
SECONDS = 40
# The survey gives no width. This passes the pulse, which lies 0.64 Hz from the chirp in Figure 13.
STOP_BAND_HZ = 0.5


@dataclass
class Notch:
    """One pass through a fractional domain: the magnitudes along `u`, and the band that is then stopped."""

    order: float
    u: Real
    magnitudes: Real
    stop_band: tuple[float, float]


@dataclass
class Filtering:
    """One figure. The signals are sampled at `time`, in seconds."""

    figure: int
    noise: str
    time: Real
    clean: Real
    noisy: Complex
    notches: list[Notch]
    filtered: Complex

    def report(self) -> dict[str, object]:
        """The error energy before and after, as a percentage of the Gaussian's, in JSON values."""
        return {
            "figure": self.figure,
            "noise": self.noise,
            "orders": [notch.order for notch in self.notches],
            "mse_before_percent": float(errors_against(self.noisy, self.clean)[0]),
            "mse_after_percent": float(errors_against(self.filtered, self.clean)[0]),
        }


def survey_figures() -> list[Filtering]:
    """Both figures, with the chirps of their captions. The text has t^2 / 10 for Figure 15 as well."""
    return [
        _filtering(13, "0.1 exp(i (t^2/10 - 2t))", 1 / 10, signs=(1,)),
        _filtering(15, "0.2 cos(t^2/2 - 2t)", 1 / 2, signs=(1, -1)),
    ]


def _filtering(figure: int, noise: str, square: float, signs: tuple[int, ...]) -> Filtering:
    """Add 0.1 exp(i sign (square t^2 - 2t)) for each sign, and remove each in the domain that focuses it."""
    size = SECONDS * SAMPLERATE
    time, u = np.arange(size) / SAMPLERATE, coordinates(size)
    clean = np.exp(-((time - 30) ** 2) / 20)
    noisy = clean + sum(0.1 * np.exp(1j * sign * (square * time**2 - 2 * time)) for sign in signs)

    order = order_for_rate(square / math.pi, size, SAMPLERATE)
    # A chirp focuses where its frequency at the middle of the frame falls; its conjugate too, at -order.
    middle_hz = (square * SECONDS - 2) / math.tau
    per_hz = math.sin(order * math.pi / 2) * math.sqrt(size) / SAMPLERATE
    low, high = ((middle_hz + side * STOP_BAND_HZ / 2) * per_hz for side in (-1, 1))

    filtered, notches = noisy, []
    for sign in signs:
        domain = frft(filtered, sign * order)
        filtered = ifrft(np.where((low <= u) & (u <= high), 0, domain), sign * order)
        notches.append(Notch(sign * order, u, np.abs(domain), (low, high)))
    return Filtering(figure, noise, time, clean, noisy, notches, filtered)
