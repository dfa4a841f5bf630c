"""The fast LCT of Koç, Ozaktas, Candan and Kutay (2008), which computes samples of the integral."""

import cmath
import math

from numpy.typing import ArrayLike

from frtaudio.arrays import Complex
from frtaudio.transforms.frft import frft
from frtaudio.transforms.methods.integral import phasors
from frtaudio.transforms.operators import coordinates
from frtaudio.transforms.sign import swept_angle
from frtaudio.transforms.spec import MatrixLike, as_matrix
from frtaudio.transforms.zoom import zoom_frft


def sampled_lct(x: ArrayLike, matrix: MatrixLike) -> Complex:
    """The LCT of the last axis of `x`, on the grid and with the sign of `lct`, in O(N log N).

    This is the paper's method by the Iwasawa decomposition: the `ozaktas` FrFT, a scaling that only relabels
    the samples, and a chirp. The samples are interpolated back onto the grid before the chirp, which spares
    the oversampling that it would need. What lands beyond the grid is dropped, so it is not unitary.
    """
    rotation, scaling, chirp = as_matrix(matrix).iwasawa()
    angle = swept_angle([rotation])
    _, values = zoom_frft(frft(x, 2 * angle / math.pi, method="ozaktas"), 0, zoom=scaling.a)
    gain = cmath.exp(-0.5j * angle) / math.sqrt(scaling.a)
    values *= phasors(chirp.c * coordinates(values.shape[-1]) ** 2, gain, values.dtype)
    return values
