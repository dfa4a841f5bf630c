"""What a round trip reports to a caller in Python."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from numpy.typing import NDArray


@dataclass(frozen=True)
class RoundTripResult:
    """What `roundtrip` measured. An error is a window's error energy, in percent of its own energy.

    Attributes
    ----------
    windows, silent_windows : int
        The positions of the window, and those at which all is silent. These are left out of the means.
    mse_percent, real_mse_percent : float
        The mean error over windows and channels, and that of the real part alone.
    worst_mse_percent, worst_time_s, worst_channel
        The worst window's error, its start, and its channel, counted from 1.
    size, oversample : int
        The points in the grid, and the points for each sample.
    overflow : dict or None
        The step at which signal left the grid, and a grid that would hold it.
    audio : array or None
        What came back, if it was asked for.
    """

    windows: int
    silent_windows: int
    mse_percent: float
    real_mse_percent: float
    worst_mse_percent: float
    worst_time_s: float
    worst_channel: int
    size: int
    oversample: int
    overflow: dict[str, Any] | None
    audio: NDArray[Any] | None = field(repr=False, compare=False)
