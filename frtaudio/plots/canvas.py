"""The one door to matplotlib: figures that need no display, and whose bytes depend on the data alone."""

import logging
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

from frtaudio.audio.staging import PathLike, is_stream, output_name, write_errors
from frtaudio.errors import FileError, FrtAudioError, printable

if TYPE_CHECKING:
    from matplotlib.figure import Figure

DOTS_PER_INCH = 100
LONGEST_TITLE = 120  # characters

# Each format's metadata, less the entries that would hold the time or a version.
_METADATA: dict[str, dict[str, Any]] = {
    "png": {"Software": None},
    "svg": {"Creator": None, "Date": None},
    "pdf": {"Creator": None, "Producer": None, "CreationDate": None},
}
_STYLE = {
    "font.size": 9,
    "axes.titlesize": 10,
    "axes.titlelocation": "left",
    "axes.formatter.useoffset": False,
    "svg.hashsalt": "frtaudio",
}


def check_plot(target: PathLike) -> None:
    """Raise unless a figure can be drawn for `target`. Call this before the work that the figure shows."""
    _format_of(target)
    load_matplotlib()


@contextmanager
def canvas(target: PathLike, part: Path, *, inches: tuple[float, float], title: str) -> Iterator["Figure"]:
    """Yield an empty figure, and save it to the staged file `part` in the format that `target` names.

    `inches` is the width and the height. `title` is plain text, so it may hold any file name.
    The user's matplotlibrc is ignored.
    """
    format = _format_of(target)
    load_matplotlib()
    from matplotlib import style
    from matplotlib.figure import Figure

    with style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", r"Glyph \d+|Matplotlib currently does not support")
        figure = Figure(figsize=inches, dpi=DOTS_PER_INCH, layout="constrained")
        figure.suptitle(printable(_shortened(title)), parse_math=False)
        yield figure
        with write_errors(target):
            figure.savefig(part, format=format, metadata=_METADATA[format])


def _format_of(target: PathLike) -> str:
    format = Path(target).suffix.lower().removeprefix(".")
    if format in _METADATA:
        return format
    if is_stream(target):
        return "png"
    raise FileError(f"{output_name(target)}: is not a picture's name; end it in .png, .svg or .pdf")


def load_matplotlib() -> None:
    """Import it quietly: it logs about its font cache, and about a home folder that it cannot write to."""
    log = logging.getLogger("matplotlib")
    level = log.level
    log.setLevel(logging.ERROR)
    try:
        import_module("matplotlib.figure")
        import_module("matplotlib.style")
    except ImportError:
        raise FrtAudioError(
            'plots need matplotlib; run pip install ".[plot]" in the frtaudio clone'
        ) from None
    finally:
        log.setLevel(level)


def _shortened(text: str) -> str:
    half = LONGEST_TITLE // 2
    return text if len(text) <= LONGEST_TITLE else f"{text[:half]}…{text[-half:]}"
