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
    """One complex number in each lane. With the parts in separate registers, no product needs a shuffle."""

    code: Any
    real: Any
    imag: Any

    def _with(self, operation: str, real: Any, imag: Any) -> "Vector":
        write = getattr(self.code, operation)
        return Vector(self.code, write(self.real, real, flags=_FLAGS), write(self.imag, imag, flags=_FLAGS))

    def __add__(self, other: "Vector") -> "Vector":
        return self._with("fadd", other.real, other.imag)

    def __sub__(self, other: "Vector") -> "Vector":
        return self._with("fsub", other.real, other.imag)

    def __mul__(self, other: "Vector | float") -> "Vector":
        if not isinstance(other, Vector):
            return self._with("fmul", self.real.type(other), self.real.type(other))
        straight = self._with("fmul", other.real, other.real)
        return straight + self.times_i()._with("fmul", other.imag, other.imag)

    def by_parts(self, other: "Vector") -> "Vector":
        """The product of the real parts, and that of the imaginary parts."""
        return self._with("fmul", other.real, other.imag)

    def times_i(self) -> "Vector":
        return Vector(self.code, self.code.fneg(self.imag), self.real)

    def over_i(self) -> "Vector":
        return Vector(self.code, self.imag, self.code.fneg(self.real))

    def conjugate(self, when: Index | None = None) -> "Vector":
        """The conjugate; or the vector itself, if the flag `when` is given and false."""
        one, sign = self.real.type(1.0), self.real.type(-1.0)
        return self._with("fmul", one, self.code.select(when.value, sign, one) if when else sign)

    def larger(self, other: "Vector") -> "Vector":
        """In each lane, the larger of the two real parts."""
        real = self.code.select(self.code.fcmp_ordered(">", self.real, other.real), self.real, other.real)
        return Vector(self.code, real, self.imag)

    def picked(self, real: Iterable[int], imag: Iterable[int]) -> "Vector":
        """A vector of this one's numbers, which are counted through the real parts and then the imaginary."""
        return Vector(self.code, *(_shuffle(self.code, self.real, self.imag, part) for part in (real, imag)))

    def mixed(self, other: "Vector", lanes: list[int]) -> "Vector":
        """A vector of `lanes`, which are counted through this vector and then the `other`."""
        real = _shuffle(self.code, self.real, other.real, lanes)
        return Vector(self.code, real, _shuffle(self.code, self.imag, other.imag, lanes))


class Total:
    """A vector that a real loop adds to. LLVM keeps it in registers."""

    def __init__(self, start: Vector) -> None:
        self._code = start.code
        self._slots = [cgutils.alloca_once_value(start.code, part) for part in (start.real, start.imag)]

    @property
    def value(self) -> Vector:
        return Vector(self._code, *map(self._code.load, self._slots))

    def add(self, vector: Vector) -> None:
        total = self.value + vector
        for slot, part in zip(self._slots, (total.real, total.imag), strict=True):
            self._code.store(part, slot)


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
        self._type = ir.VectorType(number, self.lanes)
        self.size = Index(code, array.nitems)
        self.count = self.size // self.lanes

    def _address(self, place: Index, kind: Any) -> Any:
        return self._code.bitcast(self._code.gep(self._numbers, [place.value]), kind.as_pointer())

    def _addresses(self, index: Index) -> list[Any]:
        return [self._address((index * self._parts + k) * self.lanes, self._type) for k in range(self._parts)]

    def __getitem__(self, index: Index) -> Vector:
        real, *imag = (self._code.load(address, align=self._bytes) for address in self._addresses(index))
        return Vector(self._code, real, imag[0] if imag else self._type(0.0))

    def __setitem__(self, index: Index, vector: Vector) -> None:
        for address, part in zip(self._addresses(index), (vector.real, vector.imag), strict=False):
            self._code.store(part, address, align=self._bytes)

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
        parts = (self._code.load(address, align=self._bytes) for address in addresses)
        return Vector(self._code, *(_shuffle(self._code, part, part, [0] * self.lanes) for part in parts))

    def put(self, place: Index, vector: Vector) -> None:
        """Write the first lane of a vector to one element of a real row."""
        lane = self._code.extract_element(vector.real, _INT(0))
        self._code.store(lane, self._address(place, self._type.element))

    def prefetch(self, index: Index) -> None:
        """Start bringing a vector into the second-level cache. It may lie beyond the row's end."""
        address = self._code.bitcast(self._addresses(index)[0], cgutils.voidptr_t)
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
