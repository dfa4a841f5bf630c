"""The discrete linear canonical transform of Koç and Ozaktas (2021), Eqs. 23 to 25."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from frtaudio.arrays import MAX_SIZE, Complex, check_choice, check_dense_size, frame_size
from frtaudio.transforms.abcd import ABCD
from frtaudio.transforms.axes import chosen_axis
from frtaudio.transforms.factoring import DECOMPOSITIONS, factors, undone
from frtaudio.transforms.iwasawa import rotation_steps, scaling_steps
from frtaudio.transforms.operators import OPERATORS
from frtaudio.transforms.plan import Plan, Step, along_axis
from frtaudio.transforms.shears import shear_step, stray_phase
from frtaudio.transforms.sign import swept_angle
from frtaudio.transforms.spec import MatrixLike, as_matrix

__all__ = ["DECOMPOSITIONS", "LCT", "MAX_SIZE", "OPERATORS", "factors", "ilct", "lct"]


@dataclass(frozen=True, init=False)
class LCT(Plan):
    """A plan for the LCT of frames of one size. It keeps its tables, and threads may share it.

    ``plan(x, out=None)`` transforms the last axis of `x`, and ``plan.inverse(y, out=None)`` undoes that for
    any input.

    Parameters
    ----------
    size : int
        Samples in a frame.
    matrix, decomposition, operators
        As for `lct`.

    Examples
    --------
    >>> plan = frtaudio.LCT(3, "T1")
    >>> plan.inverse(plan([1, 2, 3])).real.round(9).tolist()
    [1.0, 2.0, 3.0]
    """

    matrix: ABCD
    decomposition: str
    operators: str

    def __init__(
        self, size: int, matrix: MatrixLike, *, decomposition: str = "auto", operators: str = "formal"
    ) -> None:
        super().__init__(frame_size(size))
        check_choice("operators", operators, OPERATORS)
        vars(self).update(matrix=as_matrix(matrix), decomposition=decomposition, operators=operators)
        factors(self.matrix, decomposition)  # refuses now, not at the first call, a split that does not exist
        if decomposition == "iwasawa":
            check_dense_size(self.size, "iwasawa", "the decomposition auto")

    def _steps(self, dtype: np.dtype[Any], inverse: bool) -> Sequence[Step]:
        if self.decomposition == "iwasawa":
            return self._iwasawa_steps(dtype, inverse)
        steps = factors(self.matrix, self.decomposition)
        phase = -swept_angle([self.matrix]) / 2 - stray_phase(steps)
        if inverse:
            steps, phase = undone(steps), -phase
        return [shear_step(self.size, steps, phase, self.operators, dtype)]

    def _iwasawa_steps(self, dtype: np.dtype[Any], inverse: bool) -> Sequence[Step]:
        rotation, scaling, chirp = self.matrix.iwasawa()
        direction = -1 if inverse else 1
        amounts = [(rotation_steps, swept_angle([rotation])), (scaling_steps, math.log(scaling.a))]
        parts = [
            build(self.size, direction * amount, self.operators, dtype)
            for build, amount in amounts
            if abs(amount) > 1e-15  # or else the eigenvectors would be found only to apply a rounding error
        ]
        parts.append(
            [shear_step(self.size, [chirp.inverse() if inverse else chirp], 0.0, self.operators, dtype)]
        )
        return [step for part in parts[::direction] for step in part]


def lct(
    x: ArrayLike,
    matrix: MatrixLike,
    *,
    decomposition: str = "auto",
    operators: str = "formal",
    axis: int | None = None,
) -> Complex:
    """The linear canonical transform: map the time-frequency plane by a matrix. It is unitary.

    It approximates (iB)^(-1/2) times the integral of exp(i pi (D u^2 - 2 u v + A v^2) / B) f(v) dv, with the
    principal root. For B = 0 that is A^(-1/2) exp(i pi C u^2 / A) f(u / A).

    Parameters
    ----------
    x : array_like
        Real or complex. Sample n of N stands at u = (n - N // 2) / sqrt(N), and so does the result's.
    matrix : ABCD, 2 x 2 array_like or str
        [[A, B], [C, D]] with determinant 1, or text such as "T1" or "frft:0.5".
    decomposition : {"auto", "iwasawa", "type1", "type2"}
        `auto` is O(N log N) for every matrix, and keeps a signal best on the grid. The rest are the paper's.
    operators : {"formal", "structural", "numerical"}
        The paper's discrete coordinate and derivative. `formal` is the simpler of the two accurate pairs.
    axis : int, optional
        By default the last. Pass 0 for audio of shape (samples, channels).

    Returns
    -------
    ndarray
        In the shape of `x`: complex64 for single-precision input, and complex128 for any other.

    References
    ----------
    Koç and Ozaktas, "Operator theory-based computation of linear canonical transforms" (2021).

    Examples
    --------
    >>> u = (np.arange(256) - 128) / 16
    >>> wider = frtaudio.lct(np.exp(-np.pi * u**2), [[2, 0], [0, 0.5]])
    >>> np.allclose(wider, np.exp(-np.pi * (u / 2) ** 2) / np.sqrt(2))
    True
    """
    return along_axis(
        x,
        chosen_axis(x, axis),
        lambda size: LCT(size, matrix, decomposition=decomposition, operators=operators),
    )


def ilct(
    x: ArrayLike,
    matrix: MatrixLike,
    *,
    decomposition: str = "auto",
    operators: str = "formal",
    axis: int | None = None,
) -> Complex:
    """Undo `lct`.

    Parameters
    ----------
    x, matrix, decomposition, operators, axis
        As for `lct`.

    Returns
    -------
    ndarray
        Complex, in the shape of `x`.

    Examples
    --------
    >>> frtaudio.ilct(frtaudio.lct([1, 2, 3], "T1"), "T1").real.round(9).tolist()
    [1.0, 2.0, 3.0]
    """
    return along_axis(
        x,
        chosen_axis(x, axis),
        lambda size: LCT(size, matrix, decomposition=decomposition, operators=operators).inverse,
    )
