"""The survey's Figures 13 and 15: a signal, the domains in which it is filtered, and the result."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Protocol

import numpy as np

from frtaudio.arrays import Complex, Real
from frtaudio.audio.staging import PathLike
from frtaudio.plots.canvas import canvas

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_VISIBLE = 0.02  # of the peak: a domain is drawn only as far as it rises above this


class Notch(Protocol):
    """Magnitudes along `u` in the domain of `order`, and the band that is stopped there."""

    order: float
    u: Real
    magnitudes: Real
    stop_band: tuple[float, float]


class Filtering(Protocol):
    """One figure's signals, sampled at `time`, and the domains that lie between the last two."""

    figure: int
    noise: str
    time: Real
    clean: Real
    noisy: Complex
    filtered: Complex

    @property
    def notches(self) -> Sequence[Notch]: ...


def draw_survey(target: PathLike, part: Path, filterings: Sequence[Filtering]) -> None:
    """Draw one row of panels for each of `filterings`. `canvas` describes `target` and `part`."""
    title = "Filtering in fractional Fourier domains, after Bultheel and Martínez"
    with canvas(target, part, inches=(13, 3.3 * len(filterings)), title=title) as figure:
        for row, each in zip(figure.subfigures(len(filterings), squeeze=False).flat, filterings, strict=True):
            row.suptitle(f"Figure {each.figure}: exp(-(t - 30)^2/20) + {each.noise}")
            first, *domains, last = row.subplots(1, len(each.notches) + 2, squeeze=False).flat
            _draw_signal(first, each, each.noisy, "with the chirp")
            for axes, notch in zip(domains, each.notches, strict=True):
                _draw_domain(axes, notch)
            _draw_signal(last, each, each.filtered, "filtered")
            last.sharey(first)


def _draw_signal(axes: "Axes", filtering: Filtering, signal: Complex, name: str) -> None:
    axes.plot(filtering.time, np.abs(signal), linewidth=1, label=name)
    axes.plot(filtering.time, filtering.clean, "k--", linewidth=0.8, label="the Gaussian alone")
    axes.set(title=name.capitalize(), xlabel="time (s)", ylabel="magnitude", xmargin=0)
    axes.legend(loc="upper left")


def _draw_domain(axes: "Axes", notch: Notch) -> None:
    visible = notch.u[notch.magnitudes > _VISIBLE * notch.magnitudes.max()]
    margin = (visible[-1] - visible[0]) / 10
    axes.plot(notch.u, notch.magnitudes, linewidth=1)
    axes.axvspan(*notch.stop_band, color="tab:red", alpha=0.25, linewidth=0, label="stop band")
    axes.set(title=f"Order {notch.order:.5f}", xlabel="u (dimensionless)", ylabel="magnitude")
    axes.set(xlim=(visible[0] - margin, visible[-1] + margin), ylim=(0, 1.2 * notch.magnitudes.max()))
    axes.legend(loc="upper left")
