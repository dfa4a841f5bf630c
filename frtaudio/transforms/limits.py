"""The limit on results that are much larger than their input."""

from frtaudio.errors import ParameterError

MAX_CELLS = 1 << 26  # in one result: a gigabyte of complex128


def check_cells(rows: int, columns: int, advice: str, name: str = "x") -> None:
    """Refuse a result of more than `MAX_CELLS` values."""
    if rows * columns > MAX_CELLS:
        problem = f"the result would hold {rows} x {columns} values, and the limit is {MAX_CELLS}"
        raise ParameterError(name, f"{problem}; {advice}")
