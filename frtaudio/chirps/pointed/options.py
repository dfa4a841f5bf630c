"""What a user may give to point at a sound: converters for the settings, and checks against the audio."""

import math
import os
import re
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from frtaudio.arrays import Real, positive_rate
from frtaudio.chirps.lists import Entry, Points, as_entries
from frtaudio.engine import options
from frtaudio.engine.layout import as_frames
from frtaudio.errors import ParameterError

Span = tuple[float, float]

SHORTEST_S, LONGEST_S = 0.05, 30.0  # of one example, and of all together
_ROUNDING_S = 0.01  # by which a typed time may pass the end


class Played(NamedTuple):
    """A reference in memory: `(frames, channels)` samples, and their rate unless it is the audio's."""

    samples: Real
    samplerate: float | None

    @classmethod
    def of(cls, value: Any, axis: int = 0) -> "Played":
        """From an array, or a pair of an array and its sample rate."""
        paired = isinstance(value, tuple) and len(value) == 2 and np.ndim(value[0]) > np.ndim(value[1]) == 0
        samples, samplerate = value if paired else (value, None)
        return cls(
            as_frames(samples, axis, "reference"), None if samplerate is None else positive_rate(samplerate)
        )


def reference(value: Any) -> Path | Played:
    """A file name, or what `Played.of` takes."""
    if isinstance(value, str | os.PathLike):
        return Path(value)
    if not isinstance(value, np.ndarray | tuple | list) or any(isinstance(each, str) for each in value[:1]):
        raise ValueError(f"expected one file name, or the samples, not {value!r:.60}")
    return value if isinstance(value, Played) else Played.of(value)


def chirp_list(value: Any) -> Path | tuple[Entry, ...]:
    """A file name, or the chirps themselves."""
    return Path(value) if isinstance(value, str | os.PathLike) else as_entries(value)


def examples(value: Any) -> tuple[Span, ...]:
    """One range of seconds, or a list of them. An open start is the audio's."""
    spans = tuple((0.0 if low == -math.inf else low, high) for low, high in options.spans(value))
    for low, high in spans:
        if low < 0:
            raise ValueError(f"{low:g}:{high:g} starts before the audio does")
        if high == math.inf:
            raise ValueError(f"{low:g}: needs an end, in seconds")
        if high - low < SHORTEST_S - 1e-9:
            raise ValueError(f"{low:g}:{high:g} is too short to learn from; give {SHORTEST_S:g} s at least")
    if (total := sum(high - low for low, high in spans)) > LONGEST_S:
        raise ValueError(f"may last {LONGEST_S:g} s in all, not {total:g}; one cycle of the sound is enough")
    return spans


def _track(value: Any) -> Points:
    parts = re.split(r"\s*[,;]\s*", value.strip(" ,;")) if isinstance(value, str) else value
    if not isinstance(parts, list | tuple | np.ndarray):
        raise ValueError(f"expected T:HZ,T:HZ,..., not {value!r}")
    points = []
    for number, part in enumerate(parts, 1):
        seconds, hertz = options.pair(part, f"T:HZ (seconds and Hz) for point {number}")
        if not (0 <= seconds < math.inf and 0 < hertz < math.inf):
            raise ValueError(
                f"point {seconds:g}:{hertz:g} needs a time from 0 s on, and a frequency above 0 Hz"
            )
        points.append((seconds, hertz))
    if len(points) < 2:
        raise ValueError(f"needs two points or more, for a tone's start and its end; it has {len(points)}")
    for (earlier, _), (later, hertz) in pairwise(points):
        if later <= earlier:
            raise ValueError(
                f"point {later:g}:{hertz:g} must be later than the one before it, at {earlier:g} s"
            )
    return tuple(points)


def tracks(value: Any) -> tuple[Points, ...]:
    """One track, as "T:HZ,T:HZ,..." or a list of points, or a list of tracks."""

    def is_point(each: Any) -> bool:
        if isinstance(each, str):
            return not re.search("[,;]", each)
        return not isinstance(each, list | tuple | np.ndarray) or any(
            isinstance(x, int | float | np.number) for x in each
        )

    several = isinstance(value, list | tuple | np.ndarray) and not any(map(is_point, value))
    return tuple(map(_track, value)) if several else (_track(value),)


def check_tracks(given: Sequence[Points], samplerate: float, seconds: float) -> None:
    """Refuse a point that lies outside audio of this rate and length."""
    for time, hertz in (point for track in given for point in track):
        if hertz > samplerate / 2:
            cause = f"is above half the sample rate, {samplerate / 2:g} Hz"
            raise ParameterError("track", f"point {time:g}:{hertz:g} {cause}")
        if time > seconds + _ROUNDING_S:
            raise ParameterError(
                "track", f"point {time:g}:{hertz:g} is past the end of the audio, at {seconds:g} s"
            )


def check_examples(given: Sequence[Span], seconds: float) -> None:
    """Refuse an example that audio of this length does not hold."""
    for low, high in given:
        if high > seconds + _ROUNDING_S:
            raise ParameterError(
                "example", f"{low:g}:{high:g} goes past the end of the audio, at {seconds:g} s"
            )
