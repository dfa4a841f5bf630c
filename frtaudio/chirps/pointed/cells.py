"""Cut a list of labels into cells and numbers, as Audacity, spreadsheets and people write them."""

import csv
import math
import re

Row = tuple[int, list[str]]  # a line's number, and its cells

_NUMERIC = re.compile(r"[-+\u2212]?[.,]?\d[-+\d.,:eE\s]*$|\\$")
_CELL = r'\s*(?:"[^"]*"|[^\s,;"]*)\s*'
_HEADINGS = "start|begin|onset|from", "end|stop|finish|offset|to", "duration|length"


def label_rows(text: str) -> list[Row]:
    """The lines below any title and header. Each starts with a label's start and end, or with a backslash."""
    rows = [(number, _cells(line)) for number, line in enumerate(text.split("\n"), 1)]
    rows = [(number, cells) for number, cells in rows if any(cells)]
    for index, (number, cells) in enumerate(rows):
        if any(map(_NUMERIC.match, cells)):
            break
        if columns := _time_columns(number, cells):
            return [(line, _times_first(each, cells, *columns)) for line, each in rows[index + 1 :]]
    rows = [(number, list(filter(None, cells))) for number, cells in rows]
    # In a title, or a header in other words, neither of the first two cells is a number.
    return rows[next((n for n, (_, cells) in enumerate(rows) if any(map(_NUMERIC.match, cells[:2]))), 0) :]


def _time_columns(number: int, header: list[str]) -> tuple[int, int] | None:
    """The columns of the start and the end, if this line names them."""

    def column(words: str) -> int | None:
        heading = re.compile(rf"({words})([\W_]*(time|s|secs?|seconds|ms))*\W*", re.IGNORECASE)
        return next((index for index, cell in enumerate(header) if heading.fullmatch(cell)), None)

    start, end, length = map(column, _HEADINGS)
    if start is None:
        return None
    if end is None and length == start + 1:
        raise ValueError(f"line {number}: needs a column of ends in place of {header[length]!r}")
    for heading in header[start], header[start if end is None else end]:
        if "ms" in heading.lower():
            raise ValueError(f"line {number}: needs seconds in place of {heading!r}")
    return None if end is None else (start, end)


def _times_first(cells: list[str], header: list[str], start: int, end: int) -> list[str]:
    """A row's filled cells, with those from the columns `start` and `end` first."""
    if "\\" in cells[: start + 1]:
        return list(filter(None, cells[cells.index("\\") :]))
    is_typed_in = len(cells) <= end and not any(header[:start])  # without the table's empty margin
    if end == start + 1 and (is_typed_in or not any(cells[:start])):
        return list(filter(None, cells))
    cells = cells + [""] * len(header)
    return [cells[start], cells[end], *filter(None, cells[max(start, end) + 1 :])]


def _cells(line: str) -> list[str]:
    """A line's cells. Each line shows its own separator, as lists get retyped."""
    line = line.replace("\u200b", "")
    indent, line = [""] * line[: len(line) - len(line.lstrip())].count("\t"), line.strip()
    if line.startswith("# "):  # a comment, unlike a spreadsheet's #VALUE!
        return []
    if re.match(r"[-+\d.,:\\]+ +[-+\d.,:]+(\s|$)", line) and not re.match(r"\S*, ", line):
        return line.split()
    if re.match(rf"{_CELL},{_CELL}(,|$)", line) and not re.match(r"[\d,]*[\t;]", line):
        separator = ","
    else:
        separator = next(iter(re.findall("[\t;|]", line)), ",")
    cells = next(csv.reader([line[:4096]], delimiter=separator, skipinitialspace=True))
    return indent + [cell.strip() for cell in cells]


def typed_number(cell: str, has_points: bool) -> float:
    """A number with a decimal point or comma, or a time such as 1:02.5. `has_points` tells of the others."""
    text = re.sub(r"(?<=\d)[\s'\u2019](?=\d{3})", "", cell.replace("\u2212", "-"))
    if re.fullmatch(r"[1-9]\d{0,2}(,\d{3})+\.\d+", text):
        text = text.replace(",", "")
    elif re.fullmatch(r"[1-9]\d{0,2}(\.\d{3})+,\d+", text):
        text = text.replace(".", "")
    elif has_points and re.fullmatch(r"[1-9]\d{0,2},\d{3}", text):
        raise ValueError(
            f"{cell!r} may mean {text.replace(',', '')} or {text.replace(',', '.')}; write one of those"
        )
    try:
        parts = [float(part) for part in text.replace(",", ".").split(":", 2)]
    except ValueError:
        parts = [math.nan]
    if not all(map(math.isfinite, parts)):
        raise ValueError(f"{cell!r:.40} is not a number")
    return sum(part * 60**power for power, part in enumerate(reversed(parts)))
