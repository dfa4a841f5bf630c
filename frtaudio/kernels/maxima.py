"""The place of a maximum, in loops that vectorise."""

import numpy as np
from numpy.typing import NDArray

from frtaudio.kernels.jit import subroutine


@subroutine
def first_maximum(values: NDArray[np.signedinteger]) -> int:
    """Like `np.argmax`, in which each comparison would wait for the last.

    Floats that are not negative sort as their bits do, so it takes those viewed as integers.
    """
    top, place = values[0], len(values)
    for n in range(len(values)):
        top = max(top, values[n])
    for n in range(len(values)):
        place = min(place, n if values[n] == top else len(values))
    return place
