"""Pipeline files: TOML with a format version and a list of stages."""

import codecs
import re
import tomllib
from pathlib import Path
from typing import Any

from frtaudio.engine.options import integer
from frtaudio.errors import ParameterError, PipelineError
from frtaudio.pipeline.tables import with_plain_keys

VERSION = 1
MAX_BYTES = 1 << 20


def read_tables(path: Path) -> list[Any]:
    """The stages' tables in a pipeline file."""
    try:
        with path.open("rb") as file:
            stored = file.read(MAX_BYTES + 1)
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or str(error)
        raise PipelineError(f"{path}: cannot be read: {cause.lower()}") from error
    try:
        return _stages(_parse(_decode(stored)))
    except (ParameterError, PipelineError) as error:
        raise PipelineError(f"{path}: {error}") from None


def _decode(stored: bytes) -> str:
    """Text as editors save it. A legacy code page's letters can only be in comments and file names."""
    if stored.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encoding = "utf-32"
    elif stored.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif b"\0" in stored[:2]:  # a pipeline starts with an ASCII character
        encoding = "utf-16-be" if stored[0] == 0 else "utf-16-le"
    else:
        encoding = "utf-8"
    text = stored.decode(encoding, errors="replace").lstrip("\ufeff").rstrip("\0\x1a")
    if len(stored) > MAX_BYTES or "\0" in text:
        raise PipelineError(f"is not a pipeline, which is TOML text of at most {MAX_BYTES >> 20} MB")
    return re.sub(r"\r+\n?", lambda ends: "\n" if ends[0][-1] == "\n" else "\n" * len(ends[0]), text)


def _parse(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise PipelineError("is not a pipeline: its values are nested too deeply") from None
    except ValueError as error:
        place = re.search(r"at line (\d+)", str(error))
        line = text.split("\n")[int(place[1]) - 1] if place else text.rstrip().rpartition("\n")[2]
        raise PipelineError(f"is not valid TOML: {error}: {line.strip()[:80]!r}{_hint(line)}") from None


def _hint(line: str) -> str:
    """The usual reasons why a typed line is not TOML."""
    code = line.partition("#")[0]
    for pattern, hint in (
        ("[\u201c\u201d\u2018\u2019]", "use straight quotes"),
        ("[\xa0\u2000-\u200f\u202f\ufeff]", "it holds a non-breaking or invisible space; retype it"),
        (r"=\s*(True|TRUE|False|FALSE)\b", "true and false are written in lower case"),
        (r"=\s*-?\d+,\d", "decimals take a point"),
        (r"=\s*([A-Za-z]|[-\d.]+:)", "text needs quotes"),
        (r"\\", "write a path with / or in single quotes"),
    ):
        if re.search(pattern, code):
            return f"; {hint}"
    return ""


def _stages(document: dict[str, Any]) -> list[Any]:
    # The version comes first: a later format may have keys that this one does not know.
    version = with_plain_keys(document).get("version")
    if version is not None:
        try:
            number = integer(1, 1 << 30)(version)
        except ValueError as error:
            raise ParameterError("version", str(error)) from None
        if number > VERSION:
            raise ParameterError(
                "version", f"{number} is newer than this frtaudio reads ({VERSION}); upgrade it"
            )
    stages = with_plain_keys(document, ["version", "stage"]).get("stage", [])
    if version is None:
        raise ParameterError("version", f"missing; start the file with `version = {VERSION}`")
    return stages if isinstance(stages, list) else [stages]
