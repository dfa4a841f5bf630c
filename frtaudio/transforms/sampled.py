"""The fast LCT of Koç, Ozaktas, Candan and Kutay (2008), which computes samples of the integral."""

from __future__ import annotations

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
    """The LCT as samples of its integral, on the grid and with the sign of `lct`, in O(N log N).

    The steps are the `ozaktas` FrFT, a scaling that only relabels the samples, and a chirp. The samples are
    interpolated back onto the grid before the chirp, which spares the oversampling that it would need.

    Parameters
    ----------
    x : array_like, shape (..., N)
    matrix : ABCD, 2 x 2 array_like or str

    Returns
    -------
    ndarray, shape (..., N)
        Complex. What lands beyond the grid is dropped, so energy may be lost.

    References
    ----------
    Koç, Ozaktas, Candan and Kutay (2008), by the Iwasawa decomposition.

    Examples
    --------
    >>> pulse = np.exp(-np.pi * ((np.arange(256) - 128) / 16) ** 2)
    >>> np.allclose(frtaudio.sampled_lct(pulse, "T4"), frtaudio.lct(pulse, "T4"))
    True
    """
    rotation, scaling, chirp = as_matrix(matrix).iwasawa()
    angle = swept_angle([rotation])
    _, values = zoom_frft(frft(x, 2 * angle / math.pi, method="ozaktas", axis=-1), 0, zoom=scaling.a)
    gain = cmath.exp(-0.5j * angle) / math.sqrt(scaling.a)
    values *= phasors(chirp.c * coordinates(values.shape[-1]) ** 2, gain, values.dtype)
    return values
