"""NumPy's functions for the short arrays of a track, without the checks that take ten times the work.

Those checks hold the interpreter's lock, so they would also keep other threads waiting.
"""

import numpy as np

from frtaudio.arrays import Real


def quantile(values: Real, share: float) -> float:
    """As `np.quantile`, of one row."""
    ordered, (below, rest) = np.sort(values), divmod(share * (len(values) - 1), 1)
    low = float(ordered[int(below)])
    return low + rest * (float(ordered[int(below) + 1]) - low) if rest else low


def median(values: Real) -> float:
    return quantile(values, 0.5)


def spaced(first: float, last: float, count: int) -> Real:
    """As `np.linspace`, for two or more values."""
    values = np.arange(count) * ((last - first) / (count - 1)) + first
    values[-1] = last
    return values


def steps(values: Real) -> Real:
    """As `np.diff`."""
    return values[1:] - values[:-1]


def gradient(values: Real) -> Real:
    """As `np.gradient`, of two or more values."""
    out = np.empty(len(values))
    out[1:-1] = (values[2:] - values[:-2]) / 2
    out[0], out[-1] = values[1] - values[0], values[-1] - values[-2]
    return out
