"""What a finder is given, and what it returns."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from frtaudio.arrays import Real
from frtaudio.chirps.track import Event, Lead, Refusal


class Search(NamedTuple):
    """What a finder is given. An event is not new if a source that is gone has left it, or dwarfs it."""

    audio: Real  # (channels, samples)
    samplerate: float
    sensitivity: float = 1
    is_new: Callable[[Event], bool] = lambda event: True
    gone: Callable[[], Sequence[Event]] = tuple  # the sources so far


Finder = Callable[[Search], Sequence[Event | Refusal | Lead]]
