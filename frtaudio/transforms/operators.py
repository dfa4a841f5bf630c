"""The discrete coordinate operator U and its dual D, after Koç and Ozaktas (2021), section 4.3.

In each of the three pairs U is diagonal and D is F^-1 U F, where F is the centred unitary DFT.
"""

import numpy as np

from frtaudio.arrays import Real

OPERATORS = ("formal", "structural", "numerical")


def coordinates(size: int, operators: str = "formal") -> Real:
    """The diagonal of U. For `formal` that is the grid itself: (n - size // 2) / sqrt(size)."""
    index = np.arange(size) - size // 2
    if operators == "structural":  # Eq. 26
        return np.sqrt(size) / np.pi * np.sin(np.pi * index / size)
    grid = index / np.sqrt(size)  # Eq. 28
    if operators == "numerical" and size % 2 == 0:
        grid[0] = 0  # the spectral derivative of Eq. 29 is the formal one without its Nyquist term
    return grid
