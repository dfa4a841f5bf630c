"""Explicit vectors for kernels, as LLVM's portable vector types.

Numba vectorises plain loops, but not an FFT's butterflies. A function under `@unrolled` runs once, while its
caller compiles, and each operation on an `Index`, a `Vector` or a `Row` writes instructions into that caller.
Python's own loops, lists and recursion then cost nothing at run time; `Index.range` writes a real loop.
"""

import inspect
from collections.abc import Callable, Iterable, Iterator
from copy import copy
from dataclasses import dataclass
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

VECTOR_BYTES = 32  # LLVM uses two registers where they are narrower
LANES = VECTOR_BYTES // 4  # in single precision
_FLAGS = ("contract", "nsz")  # a product and a sum may fuse, but nothing is reordered
_INT = ir.IntType(32)


@dataclass(frozen=True)
class Index:
    """An integer or a flag that is known only at run time. `code` is the builder of instructions."""

    code: Any
    value: Any

    def _with(self, operation: str, other: "Index | int") -> "Index":
        operand = other.value if isinstance(other, Index) else self.value.type(other)
        return Index(self.code, getattr(self.code, operation)(self.value, operand))

    def __add__(self, other: "Index | int") -> "Index":
        return self._with("add", other)

    def __sub__(self, other: "Index | int") -> "Index":
        return self._with("sub", other)

    def __and__(self, other: "Index | int") -> "Index":
        return self._with("and_", other)

    def __mul__(self, other: "Index | int") -> "Index":
        return self._with("mul", other)

    def __floordiv__(self, other: "Index | int") -> "Index":
        return self._with("udiv", other)

    def range(self, step: "Index | int" = 1) -> Iterator["Index"]:
        """Make the body of a `for` statement a loop from 0 to this index."""
        zero = Index(self.code, self.value.type(0))
        with cgutils.for_range_slice(self.code, zero.value, self.value, (zero + step).value) as (index, _):
            yield Index(self.code, index)


@dataclass(frozen=True)
class Vector:
    """One complex number in each lane. Its `value` holds all the real parts, and then the imaginary ones.

    Where one register holds both, an instruction does twice the work. Elsewhere LLVM gives each part its own,
    and exchanging the two costs nothing.
    """

    code: Any
    value: Any

    @property
    def lanes(self) -> int:
        return int(self.value.type.count) // 2

    def _with(self, operation: str, other: Any) -> "Vector":
        return Vector(self.code, getattr(self.code, operation)(self.value, other, flags=_FLAGS))

    def _parts(self, real: int, imag: int) -> "Vector":
        """A vector of this one's parts: 0 is the real, 1 the imaginary, and 2 and 3 are their negatives."""
        numbers = (part * self.lanes + n for part in (real, imag) for n in range(self.lanes))
        return Vector(self.code, _shuffle(self.code, self.value, self.code.fneg(self.value), numbers))

    def __add__(self, other: "Vector") -> "Vector":
        return self._with("fadd", other.value)

    def __sub__(self, other: "Vector") -> "Vector":
        return self._with("fsub", other.value)

    def __mul__(self, other: "Vector | float") -> "Vector":
        if not isinstance(other, Vector):
            return self._with("fmul", self.value.type(other))
        return self.by_parts(other._parts(0, 0)) + self.times_i().by_parts(other._parts(1, 1))

    def by_parts(self, other: "Vector") -> "Vector":
        """The product of the real parts, and that of the imaginary parts."""
        return self._with("fmul", other.value)

    def times_i(self) -> "Vector":
        return self._parts(3, 0)

    def over_i(self) -> "Vector":
        return self._parts(1, 2)

    def conjugate(self, when: Index | None = None) -> "Vector":
        """The conjugate; or the vector itself, if the flag `when` is given and false."""
        part = ir.VectorType(self.value.type.element, self.lanes)
        sign = self.code.select(when.value, part(-1.0), part(1.0)) if when else part(-1.0)
        return self._with("fmul", _shuffle(self.code, part(1.0), sign, range(2 * self.lanes)))

    def larger(self, other: "Vector") -> "Vector":
        """In each lane, the larger real part and the larger imaginary one."""
        is_larger = self.code.fcmp_ordered(">", self.value, other.value)
        return Vector(self.code, self.code.select(is_larger, self.value, other.value))

    def picked(self, numbers: Iterable[int]) -> "Vector":
        """A vector of this one's numbers, which are counted through the real parts and then the imaginary."""
        return Vector(self.code, _shuffle(self.code, self.value, self.value, numbers))

    def mixed(self, other: "Vector", lanes: list[int]) -> "Vector":
        """A vector of `lanes`, which are counted through this vector and then the `other`."""
        count = self.lanes
        numbers = (lane + (lane // count + part) * count for part in (0, 1) for lane in lanes)
        return Vector(self.code, _shuffle(self.code, self.value, other.value, numbers))


class Total:
    """A vector that a real loop adds to. LLVM keeps it in registers."""

    def __init__(self, start: Vector) -> None:
        self._code, self._slot = start.code, cgutils.alloca_once_value(start.code, start.value)

    @property
    def value(self) -> Vector:
        return Vector(self._code, self._code.load(self._slot))

    def add(self, vector: Vector) -> None:
        self._code.store((self.value + vector).value, self._slot)


def _shuffle(code: Any, first: Any, second: Any, lanes: Iterable[int]) -> Any:
    chosen = list(lanes)
    return code.shuffle_vector(first, second, ir.VectorType(_INT, len(chosen))(chosen))


def exchanged(x: list[Vector]) -> list[Vector]:
    """Exchange vectors and lanes. Only the last round's shuffles cross the middle, which is slow."""
    lanes, half, quarter = len(x), len(x) // 2, len(x) // 4
    zipped = [n // half * half + n % half // 2 + n % 2 * lanes for n in range(lanes)]
    for _ in range(quarter.bit_length()):
        pairs = [(x[first + k], x[first + k + quarter]) for first in (0, half) for k in range(quarter)]
        x = [a.mixed(b, [n + shift for n in zipped]) for a, b in pairs for shift in (0, quarter)]
    halves = [n // half * lanes + n % half for n in range(lanes)]
    return [x[k].mixed(x[k + half], [n + shift for n in halves]) for shift in (0, half) for k in range(half)]


def folded(x: list[Vector], combine: Callable[[Vector, Vector], Vector]) -> Vector:
    """A vector whose lane k combines all lanes of `x[k]`. Only the last shuffles cross the middle."""
    lanes, half = len(x), len(x) // 2
    evens = [n // half * half + n % half * 2 % half + n % half * 2 // half * lanes for n in range(lanes)]
    while len(x) > 2:
        pairs = zip(x[::2], x[1::2], strict=True)
        x = [combine(a.mixed(b, evens), a.mixed(b, [n + 1 for n in evens])) for a, b in pairs]
    halves = [n // half * lanes + n % half for n in range(lanes)]
    return combine(*(x[0].mixed(x[1], [n + shift for n in halves]) for shift in (0, half)))


class Row:
    """A contiguous array, indexed by whole vectors. Nothing checks an index.

    A complex row is *split*: it holds each vector's real parts and then its imaginary parts. A real row reads
    as complex numbers, and keeps the real part of what is written to it.
    """

    def __init__(self, context: Any, code: Any, kind: Any, value: Any) -> None:
        if kind.layout != "C":
            raise TypeError(f"vectors need a contiguous array, not {kind}")
        array = context.make_array(kind)(context, code, value)
        part = getattr(kind.dtype, "underlying_float", None)
        self._code, self._parts = code, 2 if part else 1
        number = context.get_value_type(part or kind.dtype)
        self._bytes = context.get_abi_sizeof(number)
        self._numbers = code.bitcast(array.data, number.as_pointer())
        self.lanes: int = VECTOR_BYTES // self._bytes
        self._type = ir.VectorType(number, self._parts * self.lanes)
        self.size = Index(code, array.nitems)
        self.count = self.size // self.lanes

    def _address(self, place: Index, kind: Any) -> Any:
        return self._code.bitcast(self._code.gep(self._numbers, [place.value]), kind.as_pointer())

    def _vector_address(self, index: Index) -> Any:
        return self._address(index * self._type.count, self._type)

    def __getitem__(self, index: Index) -> Vector:
        value = self._code.load(self._vector_address(index), align=self._bytes)
        return Vector(self._code, _shuffle(self._code, value, self._type(0.0), range(2 * self.lanes)))

    def __setitem__(self, index: Index, vector: Vector) -> None:
        kept = vector.picked(range(self._type.count))
        self._code.store(kept.value, self._vector_address(index), align=self._bytes)

    def after(self, skip: Index) -> "Row":
        """A real row without its first `skip` elements. Its `size` and `count` are still the whole row's."""
        later = copy(self)
        later._numbers = self._address(skip, self._type.element)
        return later

    def integer(self, place: Index) -> Index:
        """One element of an array of integers."""
        return Index(self._code, self._code.load(self._address(place, self._type.element)))

    def repeated(self, place: Index) -> Vector:
        """One element of an ordinary complex array in every lane, or of a real one in both parts of it."""
        single, first = ir.VectorType(self._type.element, 1), place * self._parts
        addresses = (self._address(first + k, single) for k in (0, self._parts - 1))
        real, imag = (self._code.load(address, align=self._bytes) for address in addresses)
        return Vector(self._code, _shuffle(self._code, real, imag, [0] * self.lanes + [1] * self.lanes))

    def put(self, place: Index, vector: Vector) -> None:
        """Write the first lane of a vector to one element of a real row."""
        lane = self._code.extract_element(vector.value, _INT(0))
        self._code.store(lane, self._address(place, self._type.element))

    def prefetch(self, index: Index) -> None:
        """Start bringing a vector into the second-level cache. It may lie beyond the row's end."""
        address = self._code.bitcast(self._vector_address(index), cgutils.voidptr_t)
        kind = ir.FunctionType(ir.VoidType(), [address.type, _INT, _INT, _INT])
        hint = self._code.module.declare_intrinsic("llvm.prefetch", [address.type], kind)
        self._code.call(hint, [address, _INT(0), _INT(2), _INT(1)])  # for reading, moderately local, data


def unrolled(function: Callable[..., None]) -> Callable[..., None]:
    """Let kernels call `function`. Their arrays arrive as a `Row`, and integers and flags as an `Index`."""

    def write(context: Any, code: Any, signature: Any, values: Any) -> Any:
        function(
            *(
                Row(context, code, kind, value) if isinstance(kind, types.Array) else Index(code, value)
                for kind, value in zip(signature.args, values, strict=True)
            )
        )
        return context.get_dummy_value()

    def typed(_: Any, *kinds: Any) -> Any:
        return types.void(*map(types.unliteral, kinds)), write

    context = inspect.Parameter("context", inspect.Parameter.POSITIONAL_OR_KEYWORD)
    signature = inspect.Signature([context, *inspect.signature(function).parameters.values()])
    vars(typed).update(__signature__=signature)
    typed.__name__, typed.__doc__ = function.__name__, function.__doc__
    return intrinsic(typed)
