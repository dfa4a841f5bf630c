"""The ways to name a matrix: an `ABCD`, a 2 x 2 array, or text such as "T1" and "frft:0.7"."""

import re
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from frtaudio.arrays import finite_number
from frtaudio.errors import ParameterError, not_one_of
from frtaudio.transforms.abcd import ABCD, NAMED

MatrixLike = ABCD | str | ArrayLike

SEPARATOR = r"\s*,\s*|\s+"  # between typed numbers: a comma, spaces, or both

_FORMS: dict[str, tuple[str, Callable[..., ABCD]]] = {
    "frft": ("frft:ORDER", ABCD.rotation),
    "abg": ("abg:ALPHA,BETA,GAMMA", ABCD.from_abg),
    "abcd": ("abcd:A,B,C,D", ABCD),
}


def as_matrix(value: MatrixLike) -> ABCD:
    """The matrix that `value` stands for.

    Text is `T1` to `T6`, `frft:ORDER`, `abg:ALPHA,BETA,GAMMA` or `abcd:A,B,C,D`, in any letter case.
    """
    if isinstance(value, ABCD):
        return value
    if isinstance(value, str):
        return _parse(value)
    try:
        array = np.asarray(value)
    except ValueError:
        raise ParameterError("matrix", "must be 2 x 2, but its rows differ in length") from None
    if array.shape == ():
        order = value if array.dtype.kind in "fiu" else 0.5
        raise ParameterError("matrix", f'expected a transform such as "T1" or "frft:{order}", not {value!r}')
    if array.shape != (2, 2):
        raise ParameterError("matrix", f"must be [[A, B], [C, D]], not an array of shape {array.shape}")
    return ABCD(*array.ravel().tolist())


def as_spec(matrix: MatrixLike) -> str:
    """Text that `as_matrix` reads back as exactly this matrix: its name if it has one, else its entries."""
    given = as_matrix(matrix)
    for name in NAMED:
        if given == ABCD.named(name):
            return name
    return "abcd:" + ",".join(
        repr(entry).removesuffix(".0") for entry in (given.a, given.b, given.c, given.d)
    )


def _parse(text: str) -> ABCD:
    kind, colon, numbers = (part.strip() for part in text.partition(":"))
    if kind.upper() in NAMED and not colon:
        return ABCD.named(kind)
    if kind.lower() not in _FORMS:
        found = re.findall(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?", text)
        form = {1: "frft", 3: "abg", 4: "abcd"}.get(len(found))
        if (
            form and not colon and not re.fullmatch(r"(?i)\s*t\W*\d+\s*", text)
        ):  # T7 is a slip for another name
            raise ParameterError("matrix", f"{text!r} is not known; did you mean '{form}:{','.join(found)}'?")
        raise ParameterError("matrix", not_one_of(text, [*NAMED, *(usage for usage, _ in _FORMS.values())]))
    usage, build = _FORMS[kind.lower()]
    try:
        values = [float(number) for number in re.split(SEPARATOR, numbers)]
    except ValueError:
        values = []
    if len(values) != usage.count(",") + 1:
        raise ParameterError("matrix", f"{text!r} must have the form {usage}, with a number for each name")
    return build(*(finite_number("matrix", value) for value in values))
