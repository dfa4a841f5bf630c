"""The axis that a transform runs along."""

from numpy.typing import ArrayLike

from frtaudio.arrays import refuse_path, warn_if_transposed
from frtaudio.transforms.plan import as_signal


def chosen_axis(x: ArrayLike, axis: int | None) -> int:
    """`axis`, or else the last one, with a warning if that looks like the channels of audio."""
    refuse_path("x", x)
    if axis is not None:
        return axis
    warn_if_transposed("x", as_signal(x).shape, -1)
    return -1
