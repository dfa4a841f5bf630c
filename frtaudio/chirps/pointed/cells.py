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
    rows = [(number, _filled(cells)) for number, cells in rows]
    # In a title, or a header in other words, neither of the first two cells is a number.
    is_label = [any(map(_NUMERIC.match, cells[:2])) for _, cells in rows]
    return rows[is_label.index(True) :] if any(is_label) else rows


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


def _filled(cells: list[str]) -> list[str]:
    return [cell for cell in cells if cell]


def _times_first(cells: list[str], header: list[str], start: int, end: int) -> list[str]:
    """A row's cells from the columns `start` and `end`, and then the filled ones to their right."""
    if "\\" in cells[: start + 1]:  # Audacity's line of frequencies, which keeps to no columns
        return _filled(cells[cells.index("\\") :])
    # Where only an empty margin comes before the times, a row that was typed in may have slipped sideways.
    has_empty_margin = not any(cells[:start])
    lacks_the_margin = len(cells) <= end and not any(header[:start])
    if end == start + 1 and (has_empty_margin or lacks_the_margin):
        return _filled(cells)
    times = [cells[column] if column < len(cells) else "" for column in (start, end)]
    return times + _filled(cells[max(start, end) + 1 :])


def _cells(line: str) -> list[str]:
    """A line's cells. Each line shows its own separator, as lists get retyped."""
    line = line.replace("\u200b", "")
    indent = line.removesuffix(line.lstrip())
    line = line.strip()
    if line.startswith("# "):  # a comment, unlike a spreadsheet's #VALUE!
        return []
    # Two numbers with spaces between them, unless as in "1, 2".
    if re.match(r"[-+\d.,:\\]+ +[-+\d.,:]+(\s|$)", line) and not re.match(r"\S*, ", line):
        return line.split()
    # Two cells with a comma between them, unless it is a decimal comma, as in "1,5;2".
    if re.match(rf"{_CELL},{_CELL}(,|$)", line) and not re.match(r"[\d,]*[\t;]", line):
        separator = ","
    else:
        separator = next(iter(re.findall("[\t;|]", line)), ",")
    cells = next(csv.reader([line[:4096]], delimiter=separator, skipinitialspace=True))
    return [""] * indent.count("\t") + [cell.strip() for cell in cells]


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
