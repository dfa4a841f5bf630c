"""What all transforms share: a plan runs a list of steps over the last axis of a batch."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from frtaudio.arrays import Complex, check_axis, complex_type, refuse_path
from frtaudio.errors import ParameterError

# step(source, out) transforms the rows of `source` into `out`. Both are contiguous, (frames, size) and of the
# dtype that the step was built for. They are either apart or the same array.
Step = Callable[[Complex, Complex], None]


@dataclass(frozen=True)
class Plan(ABC):
    """An immutable transform of `size` samples, which threads may share.

    Its tables are built at the first call in each precision and direction, and kept.
    """

    size: int
    _built: dict[tuple[np.dtype[Any], bool], Sequence[Step]] = field(
        default_factory=dict, init=False, repr=False, compare=False
    )

    def __call__(self, x: ArrayLike, out: Complex | None = None) -> Complex:
        """Transform the last axis of `x`, of shape (..., size), real or complex.

        The result is complex64 for single-precision input and complex128 for any other. `out` must have
        the result's shape and dtype, and may be `x` itself.
        """
        return self._run(x, out, inverse=False)

    def inverse(self, y: ArrayLike, out: Complex | None = None) -> Complex:
        """Undo the transform. Shapes and precision are as for a call."""
        return self._run(y, out, inverse=True)

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_built": {}}

    @abstractmethod
    def _steps(self, dtype: np.dtype[Any], inverse: bool) -> Sequence[Step]:
        """Build the steps, one or more, for frames of the complex `dtype`."""

    def _run(self, values: ArrayLike, out: Complex | None, inverse: bool) -> Complex:
        x = as_signal(values)
        if x.shape[-1] != self.size:
            raise ParameterError(
                "x", f"the plan is for {self.size} samples on the last axis, not {x.shape[-1]}"
            )
        dtype = complex_type(x.dtype)
        if out is None:
            return self._fill(x, np.empty(x.shape, dtype), inverse)
        if not (
            isinstance(out, np.ndarray) and (out.shape, out.dtype) == (x.shape, dtype) and out.flags.writeable
        ):
            raise ParameterError("out", f"must be a writable {dtype} array of shape {x.shape}")
        if out.flags.carray and (out is x or not np.may_share_memory(x, out)):
            return self._fill(x, out, inverse)
        out[...] = self._fill(x, np.empty(x.shape, dtype), inverse)
        return out

    def _fill(self, x: NDArray[Any], out: Complex, inverse: bool) -> Complex:
        key = (out.dtype, inverse)
        if key not in self._built:
            self._built[key] = self._steps(*key)
        if x.dtype != out.dtype or not x.flags.carray:  # so that the kernels compile for one kind of array
            out[...] = x
            x = out
        source, rows = x.reshape(-1, self.size), out.reshape(-1, self.size)
        for step in self._built[key]:
            step(source, rows)
            source = rows
        return out


def as_signal(values: ArrayLike) -> NDArray[Any]:
    """`values` as an array of numbers with at least one axis."""
    refuse_path("x", values)
    try:
        x = np.asarray(values)
    except ValueError:
        raise ParameterError("x", "must be an array, but its rows differ in length") from None
    if x.dtype.kind not in "biufc":
        raise ParameterError("x", f"must hold real or complex numbers, not {x.dtype}")
    if x.ndim == 0:
        raise ParameterError("x", "must be an array of samples, not a single number")
    return x


def along_axis(
    values: ArrayLike, axis: int, transform_for: Callable[[int], Callable[..., Complex]]
) -> Complex:
    """Apply `transform_for(size)` along one axis of `values`."""
    x = as_signal(values)
    check_axis(axis, x.shape)
    if x.shape[axis] == 0:
        raise ParameterError("x", f"has no samples along axis {axis}")
    return transform_for(x.shape[axis])(x.swapaxes(axis, -1)).swapaxes(axis, -1)
