"""Lists of chirps that a user has edited: the JSON of `detect` and `review`, and Audacity's labels."""

import json
import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from numbers import Real
from os import PathLike
from pathlib import Path
from typing import Any, BinaryIO, cast

from frtaudio.chirps.chirp import LIST_VERSION, Chirp
from frtaudio.chirps.pointed.cells import label_rows, typed_number
from frtaudio.errors import FileError

_MAX_BYTES = 1 << 27  # a week of unbroken sirens
_EARLIEST_S = 0.1  # before the audio, at which a track that was found may start

Points = tuple[tuple[float, float], ...]


@dataclass(frozen=True)
class Entry:
    """One item of a list: a time range, the `band` in Hz that it covers, and perhaps its (s, Hz) `track`.

    It names chirps that the blind search finds, unless `follow` asks for its track to be followed unjudged.
    `place` says where it was written, for messages. A `single` entry stands for one chirp that was found; any
    other is a box that the user drew, and stands for all that lie in it. A `rate` in Hz/s tells a single
    entry's chirp even if its label was stretched.
    """

    start_s: float
    end_s: float
    band: tuple[float, float] = (0.0, math.inf)
    track: Points = field(default=(), repr=False)
    follow: bool = False
    place: str = field(default="", compare=False)
    single: bool = field(default=False, compare=False)
    rate: float | None = field(default=None, compare=False)

    def __post_init__(self) -> None:
        if self.end_s < self.start_s:
            raise ValueError(f"it ends at {self.end_s:g} s, before its start at {self.start_s:g} s")
        if self.end_s < 0:
            raise ValueError(f"it ends at {self.end_s:g} s, before the audio starts")
        if not 0 <= self.band[0] <= self.band[1]:
            raise ValueError(f"{self.band[0]:g} to {self.band[1]:g} Hz is not a range of frequencies")


def as_entries(value: Any) -> tuple[Entry, ...]:
    """The entries of a file, of the object that `detect --json` prints, or of a sequence of chirps."""
    if not isinstance(value, str | PathLike):
        return tuple(_from_document(value, ""))
    try:
        with Path(value).open("rb") as file:
            return read_entries(file, str(value))
    except OSError as error:
        raise FileError(f"{value}: cannot be read: {str(error.strerror).lower()}") from error


def read_entries(file: BinaryIO, name: str) -> tuple[Entry, ...]:
    """The entries of an open file, which messages call `name`."""
    try:
        text = _read_text(file)
        if text.lstrip().startswith(("{", "[")):
            return tuple(_from_document(_parse_json(text), f"{name}: "))
        return tuple(_from_labels(text, f"{name}: "))
    except ValueError as error:
        raise FileError(f"{name}: {error}") from None


def check_entries(entries: Iterable[Entry], samplerate: float, seconds: float = math.inf) -> None:
    """Refuse an entry that lies outside audio of this rate and length."""
    for entry in entries:
        # A box may be drawn past the edge of the spectrogram, but a track that is followed must lie on it.
        time = entry.end_s if entry.follow else entry.start_s
        hertz = entry.band[1] if entry.follow else entry.band[0]
        if time > seconds + 1e-3:  # lists round their times
            raise FileError(f"{entry.place}: {time:g} s is past the end of the audio, at {seconds:g} s")
        if hertz > samplerate / 2:
            raise FileError(
                f"{entry.place}: {hertz:g} Hz is above half the sample rate, {samplerate / 2:g} Hz"
            )


def label_text(chirps: Sequence[Chirp]) -> str:
    """Audacity labels: for each chirp a line of times and text, and one of frequencies after a backslash."""
    lines = []
    for number, chirp in enumerate(chirps, 1):
        hertz = [frequency for _, frequency in chirp.track]
        lines.append(
            f"{chirp.start_s:.6f}\t{chirp.end_s:.6f}\tchirp {number}: {chirp.rate_hz_per_s:+.0f} Hz/s"
        )
        lines.append(f"\\\t{min(hertz):.6f}\t{max(hertz):.6f}")
    return "".join(f"{line}\n" for line in lines)


def _read_text(file: BinaryIO) -> str:
    """Text as editors and shells save it. A legacy code page's letters can only be in the labels' names."""
    stored = file.read(_MAX_BYTES + 1)
    text = stored.decode(json.detect_encoding(stored), "replace").replace("\ufeff", "").rstrip("\0\x1a")
    if len(stored) > _MAX_BYTES or "\0" in text:
        raise ValueError("is not a list of chirps: give the output of detect --json, or labels saved as text")
    return re.sub(r"\r*\n|\r", "\n", text)


def _parse_json(text: str) -> Any:
    try:
        # Deleting the last chirp of a list leaves a comma behind.
        return json.loads(re.sub(r",(?=\s*[\]}])|\xa0", " ", text))
    except RecursionError:
        raise ValueError("is not a list of chirps: its values are nested too deeply") from None
    except json.JSONDecodeError as error:
        near = text[error.pos : error.pos + 24].partition("\n")[0]
        cause = f"{error.msg.removesuffix(' at').lower()} at {near!r}" if near else "it stops short"
        raise ValueError(f"line {error.lineno}, column {error.colno}: is not valid JSON: {cause}") from None


def _from_document(document: Any, source: str) -> Iterator[Entry]:
    if isinstance(document, Mapping):
        version = _number(document.get("version", LIST_VERSION), "version")  # release 0.1 wrote none
        if version > LIST_VERSION:
            raise ValueError(f"version {version:g} is newer than this frtaudio reads; upgrade it")
        document = document.get("chirps")
    if not isinstance(document, list | tuple):
        raise ValueError('expected a list of "chirps", such as detect --json prints')
    for number, item in enumerate(document, 1):
        try:
            yield item if isinstance(item, Entry) else _from_object(item, f"{source}chirp {number}")
        except ValueError as error:
            raise ValueError(f"chirp {number}: {error}") from None


def _from_object(item: Any, place: str) -> Entry:
    keys = vars(item) if isinstance(item, Chirp) else item
    if not isinstance(keys, Mapping):
        raise ValueError(f"expected an object with start_s and end_s, or a track, not {item!r:.40}")
    track = _points(keys.get("track", ()))
    # A near miss that was moved among the chirps, or typed points, have a track and no more.
    follow = keys.get("follow", bool(track) and "start_hz" not in keys)
    if not isinstance(follow, bool):
        raise ValueError(f"follow must be true or false, not {follow!r:.40}")
    if follow and len(track) < 2:
        raise ValueError("a track to follow needs two points or more")
    for seconds, hz in track if follow else ():
        if seconds < -_EARLIEST_S or hz <= 0:
            raise ValueError(f"point {seconds:g}:{hz:g} needs a time from 0 s on, and a frequency above 0 Hz")
    ends = {"start_s": track[0][0], "end_s": track[-1][0]} if track else {}
    start, end = (
        _number((ends if follow else {**ends, **keys}).get(key), key) for key in ("start_s", "end_s")
    )
    hertz = [hz for _, hz in track] or [
        _number(keys[key], key) for key in ("start_hz", "end_hz") if key in keys
    ]
    return Entry(
        start, end, (min(hertz, default=0.0), max(hertz, default=math.inf)), track, follow, place, single=True
    )


def _points(track: Any) -> Points:
    try:
        points = tuple(
            (_number(seconds, "a time"), _number(hertz, "a frequency")) for seconds, hertz in track
        )
    except (TypeError, ValueError):
        raise ValueError("its track must be a list of [seconds, Hz] pairs of numbers") from None
    for (earlier, _), (later, _) in pairwise(points):
        if later < earlier:
            raise ValueError(f"its track goes back in time, from {earlier:g} to {later:g} s")
    return points


def _number(value: Any, name: str) -> float:
    if value is None:
        raise ValueError(f"{name} is missing")
    if isinstance(value, str) and re.fullmatch(r"-?\d+(\.\d+)?", value):  # as converters from CSV write it
        return float(value)
    if isinstance(value, bool) or not isinstance(value, Real) or not -1e300 < cast(float, value) < 1e300:
        raise ValueError(f"{name} must be a number, not {value!r:.40}")
    return float(value)


def _from_labels(text: str, source: str) -> list[Entry]:
    """Audacity's "start, end, name" lines, each perhaps followed by one of "backslash, low Hz, high Hz"."""
    rows = label_rows(text)
    pairs = [cells[1:3] if cells[0] == "\\" else cells[:2] for _, cells in rows]
    has_points = any(re.fullmatch(r"[\d,]*\.\d+", cell) for pair in pairs for cell in pair)
    entries: list[Entry] = []
    open_label = None  # the label above, while it may still get a range
    for (number, cells), pair in zip(rows, pairs, strict=True):
        try:
            if len(pair) < 2:
                wanted = "a low and a high frequency" if cells[0] == "\\" else "a start and an end in seconds"
                raise ValueError(f"expected {wanted}, not {' '.join(cells)!r:.60}")
            low, high = (typed_number(cell, has_points) for cell in pair)
            if cells[0] != "\\":
                ours = re.match(r"chirp \d+: ([-+]\d+) Hz/s", " ".join(cells[2:]))  # `label_text` wrote it
                rate = float(ours[1]) if ours else None
                open_label = Entry(low, high, place=f"{source}line {number}", single=bool(ours), rate=rate)
                entries.append(open_label)
            elif open_label:
                band = max(low, 0), math.inf if high < 0 else high  # Audacity writes -1 for an open end
                entries[-1] = replace(open_label, band=band)
                open_label = None
            else:
                raise ValueError("a frequency range has no label above it; delete both lines of a label")
        except ValueError as error:
            raise ValueError(f"line {number}: {error}") from None
    return entries
