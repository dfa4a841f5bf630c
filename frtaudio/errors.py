"""The exception tree, and its wording. A message is one line that names the file or option and the cause."""

import sys
import warnings
from collections.abc import Iterable
from difflib import get_close_matches
from unicodedata import normalize


class FrtAudioError(Exception):
    """Bad input of any kind. The command line prints the message and exits with 2."""


class ParameterError(FrtAudioError, ValueError):
    """A wrong argument, option or pipeline value.

    The name is kept apart from the problem, so that the command line can spell it as a flag
    and a pipeline can say which stage it belongs to.
    """

    def __init__(self, name: str, problem: str) -> None:
        super().__init__(name, problem)
        self.name = name
        self.problem = problem

    def __str__(self) -> str:
        return f"{self.name}: {self.problem}"


class FileError(FrtAudioError):
    """A file that cannot be read or written."""


class PipelineError(FrtAudioError):
    """A pipeline that cannot be run as it is written."""


class FrtAudioWarning(UserWarning):
    """Input that was accepted after a repair, or that may not be what was meant."""


def warn(message: str) -> None:
    """Issue a `FrtAudioWarning` that points at the user's own line, however deep the call is."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").startswith("frtaudio."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, FrtAudioWarning, stacklevel=level)


def printable(text: str) -> str:
    """`text` with control characters and undecodable bytes escaped, so that file names stay text."""
    return "".join(each if each.isprintable() else each.encode("unicode_escape").decode() for each in text)


def not_one_of(value: object, choices: Iterable[str]) -> str:
    """Say that `value` is unknown, with the nearest of the `choices` and then all of them."""
    spellings = {choice.lower(): choice for choice in choices}
    nearest = get_close_matches(normalize("NFKC", str(value)).lower(), spellings, n=1, cutoff=0.4)
    hint = f"; did you mean {spellings[nearest[0]]!r}?" if nearest else ""
    return f"{value!r} is not known{hint} (choices: {', '.join(spellings.values())})"
