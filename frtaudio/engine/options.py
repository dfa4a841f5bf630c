"""Converters for the fields of a stage's settings.

Each takes what a person may type, in a shell, a TOML file or Python, and returns one normal form, which
it also accepts. It refuses anything else with a `ValueError` that says what was expected.
"""

import math
from collections.abc import Callable
from dataclasses import MISSING, field
from numbers import Real
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from frtaudio.errors import not_one_of

Value = TypeVar("Value")
Converter = Callable[[Any], Value]


def option(convert: Converter[Any], default: Any = MISSING) -> Any:
    """Declare a field of a `Settings` dataclass. A default of None makes it optional."""
    return field(default=default, metadata={"convert": convert})


def _listed(value: Any) -> Any:
    """An array as lists of Python numbers, and anything else as it is."""
    return value.tolist() if isinstance(value, np.ndarray) else value


def _as_float(value: Any) -> float:
    """`value` as a float, or NaN if it is no number."""
    value = _listed(value)
    if isinstance(value, bool) or not isinstance(value, Real | str):
        return math.nan
    try:
        return float(value)
    except (ValueError, OverflowError):
        return math.nan


def number(least: float = -math.inf, most: float = math.inf) -> Converter[float]:
    """A finite number from `least` to `most`."""

    def convert(value: Any) -> float:
        result = _as_float(value)
        if not math.isfinite(result):
            raise ValueError(f"expected a number, not {value!r}")
        if not least <= result <= most:
            bound = f"at least {least:.10g}" if result < least else f"at most {most:.10g}"
            raise ValueError(f"must be {bound}, not {result:.10g}")
        return result

    return convert


def integer(least: int, most: int) -> Converter[int]:
    """A whole number from `least` to `most`. 64.0 counts as one."""

    def convert(value: Any) -> int:
        if not _as_float(value).is_integer():
            raise ValueError(f"expected a whole number, not {value!r}")
        return int(number(least, most)(value))

    return convert


def choice(*choices: str) -> Converter[str]:
    """One of some lower-case words, typed in any case."""

    def convert(value: Any) -> str:
        word = str(value).strip().lower()
        if word not in choices:
            raise ValueError(not_one_of(value, choices))
        return word

    return convert


def flag(value: Any) -> bool:
    """True or false."""
    return choice("true", "false")(value) == "true"


def pair(value: Any, form: str) -> tuple[float, float]:
    """Two numbers, as "1:2" or [1, 2]. `form` names them in the message."""
    parts = value.split(":") if isinstance(value, str) else _listed(value)
    numbers = [_as_float(part) for part in parts] if isinstance(parts, list | tuple) else []
    if len(numbers) != 2 or any(map(math.isnan, numbers)):
        raise ValueError(f"expected {form}, not {value!r}")
    return numbers[0], numbers[1]


def span(value: Any) -> tuple[float, float]:
    """A range, as "LO:HI" or [LO, HI]. An end may be open: "2000:" and [2000, None] are 2000 and up."""
    if isinstance(value, str) and value.count(":") == 1:
        start, end = value.split(":")
        value = f"{start.strip() or '-inf'}:{end.strip() or 'inf'}"
    elif isinstance(ends := _listed(value), list | tuple) and len(ends) == 2:
        value = [-math.inf if ends[0] is None else ends[0], math.inf if ends[1] is None else ends[1]]
    low, high = pair(value, "LO:HI")
    if low >= high:
        raise ValueError(f"LO must be below HI in {low:g}:{high:g}")
    return low, high


def spans(value: Any) -> tuple[tuple[float, float], ...]:
    """One range, or a list of them."""
    value = _listed(value)
    several = isinstance(value, list | tuple) and not any(isinstance(each, Real | None) for each in value)
    return tuple(map(span, value)) if several else (span(value),)


def path(value: Any) -> Path:
    """A file name. In a pipeline file, a relative one starts from that file's folder."""
    if not isinstance(value, str | Path):
        raise ValueError(f"expected a file name, not {value!r}")
    return Path(value)
