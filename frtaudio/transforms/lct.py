"""The discrete linear canonical transform of Koç and Ozaktas (2021), Eqs. 23 to 25."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from frtaudio.arrays import MAX_SIZE, Complex, check_choice, check_dense_size, frame_size
from frtaudio.transforms.abcd import ABCD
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
    """A plan for the LCT of `size` samples on the grid u = (n - size // 2) / sqrt(size).

    It approximates (iB)^(-1/2) times the integral of exp(i pi (D u^2 - 2 u v + A v^2) / B) f(v) dv, with the
    principal root. For B = 0 that is A^(-1/2) exp(i pi C u^2 / A) f(u / A). Every variant is unitary, and
    `inverse` undoes it for any input.

    `matrix` is an `ABCD`, a 2 x 2 array-like, or text such as "T1". `decomposition` is the paper's `iwasawa`
    (dense), `type1` or `type2`, or else `auto`, which is O(N log N) for every matrix and keeps the signal
    best on the grid. `operators` is `formal`, the simplest of the paper's accurate pairs, `structural` or
    `numerical`.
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
    axis: int = -1,
) -> Complex:
    """The linear canonical transform of `x` along `axis`. `LCT` describes the options."""
    return along_axis(
        x, axis, lambda size: LCT(size, matrix, decomposition=decomposition, operators=operators)
    )


def ilct(
    x: ArrayLike,
    matrix: MatrixLike,
    *,
    decomposition: str = "auto",
    operators: str = "formal",
    axis: int = -1,
) -> Complex:
    """Undo `lct` with the same arguments."""
    return along_axis(
        x, axis, lambda size: LCT(size, matrix, decomposition=decomposition, operators=operators).inverse
    )
