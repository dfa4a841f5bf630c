"""The kinds of chirp that are found by their energy. Each pairs a way of finding with its judge.

A new kind is one more function from a `Search` to verdicts, listed in `FINDERS`. Subtracting, masking
and listing need only the tracks of its events.
"""

from frtaudio.chirps.kinds.glides import gliding
from frtaudio.chirps.kinds.repeats import repeating
from frtaudio.chirps.kinds.search import Finder

FINDERS: tuple[Finder, ...] = (repeating, gliding)  # the surest evidence first
