"""How the FrFT changes with its order."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from frtaudio.arrays import Complex
from frtaudio.errors import ParameterError
from frtaudio.transforms.axes import chosen_axis
from frtaudio.transforms.frft import METHODS, FrFT
from frtaudio.transforms.methods.fast import fast_derivative_steps
from frtaudio.transforms.methods.hermite import candan_steps
from frtaudio.transforms.plan import Step, along_axis


class _Derivative(FrFT):
    def _steps(self, dtype: np.dtype[Any], inverse: bool) -> Sequence[Step]:
        if self.method == "fast":
            return fast_derivative_steps(self.size, self.order, dtype)
        if self.method in ("ozaktas", "direct"):
            raise ParameterError("method", f"{self.method} has no derivative here; use fast or candan")
        # The others have fixed eigenvectors, so only the eigenvalues depend on the order.
        steps = METHODS[self.method].steps
        if self.method == "candan":
            steps = partial(candan_steps, approximation=self.approximation)
        return steps(self.size, self.order, dtype, derivative=True)


def frft_derivative(
    x: ArrayLike, order: float, *, method: str = "fast", approximation: int = 2, axis: int | None = None
) -> Complex:
    """The derivative of `frft(x, order)` by the order, for fitting or learning an order.

    It is that of the discrete transform itself, so it equals finite differences for any signal, except
    across the jumps of the method `fast` at orders 0.5 and 1.5 (see `frft`).

    Parameters
    ----------
    x, order, method, approximation, axis
        As for `frft`, with one order. `ozaktas` and `direct` are refused.

    Returns
    -------
    ndarray
        Complex, in the shape of `x`, per unit of order.

    Examples
    --------
    >>> x = np.random.default_rng(0).normal(size=64)
    >>> difference = (frtaudio.frft(x, 0.7 + 1e-7) - frtaudio.frft(x, 0.7 - 1e-7)) / 2e-7
    >>> np.allclose(frtaudio.frft_derivative(x, 0.7), difference)
    True
    """
    plan_for = partial(_Derivative, order=order, method=method, approximation=approximation)
    return along_axis(x, chosen_axis(x, axis), plan_for)
