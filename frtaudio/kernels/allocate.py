"""New arrays for kernels.

Numba compiles `np.empty` and `np.zeros` anew for each type and rank, which adds seconds to a first run.
These write the same instructions straight into their caller.
"""

from typing import Any

from numba import types
from numba.core import cgutils
from numba.extending import intrinsic


def _allocator(*, zeroed: bool) -> Any:
    def write(context: Any, code: Any, signature: Any, values: Any) -> Any:
        from numba.np.arrayobj import _empty_nd_impl, _parse_shape  # a cached kernel needs no compiler

        sizes = _parse_shape(context, code, signature.args[0], values[0])
        array = _empty_nd_impl(context, code, signature.return_type, sizes)
        if zeroed:
            cgutils.memset(code, array.data, code.mul(array.itemsize, array.nitems), 0)
        return array._getvalue()

    def allocate(_: Any, shape: Any, dtype: Any) -> Any:
        rank = len(shape) if isinstance(shape, types.BaseTuple) else 1
        return types.Array(dtype.dtype, rank, "C")(shape, dtype), write

    return intrinsic(allocate)


empty, zeros = _allocator(zeroed=False), _allocator(zeroed=True)
