"""The record that a transformed file carries of how it was made: JSON in a RIFF chunk of its own."""

import json
from dataclasses import dataclass, replace
from typing import Self

from frtaudio.arrays import MAX_CHANNELS
from frtaudio.audio.format import AudioFormat, integer_bits
from frtaudio.engine.options import integer
from frtaudio.errors import FileError, ParameterError
from frtaudio.stages.domain import Domain
from frtaudio.transforms.spec import as_spec

VERSION = 1
CHUNK_ID = b"frft"


@dataclass(frozen=True)
class Recipe:
    """A domain, and the format of the audio that went into it."""

    domain: Domain
    original: AudioFormat

    def transformed_format(self, name: str) -> AudioFormat:
        """Float WAV with twice the channels, the original's metadata, and this recipe after it.

        Single precision leaves 16-bit samples a margin of 8 bits; anything finer needs double.
        """
        original = self.original
        if 2 * original.channels > MAX_CHANNELS:
            raise FileError(f"{name}: has {original.channels} channels; at most {MAX_CHANNELS // 2} fit")
        coarse = original.subtype not in ("FLOAT", "DOUBLE") and integer_bits(original.subtype) <= 16
        record = {
            "version": VERSION,
            "via": [as_spec(step) for step in self.domain.via],
            "size": self.domain.size,
            "decomposition": self.domain.decomposition,
            "operators": self.domain.operators,
            "subtype": original.subtype,
            "channel_mask": original.channel_mask,
            "ambisonic": original.ambisonic,
        }
        chunks = (*original.chunks, (CHUNK_ID, json.dumps(record).encode()))
        return AudioFormat(
            original.samplerate, 2 * original.channels, "FLOAT" if coarse else "DOUBLE", chunks=chunks
        )

    @classmethod
    def read(cls, stored: AudioFormat, name: str) -> Self | None:
        """The recipe in the file called `name`, or None. A file that was transformed twice gives its last."""
        places = [place for place, (chunk_id, _) in enumerate(stored.chunks) if chunk_id == CHUNK_ID]
        if not places:
            return None
        chunks = list(stored.chunks)
        _, payload = chunks.pop(places[-1])
        try:
            record = json.loads(payload.rstrip(b"\0"))
            if (version := integer(1, 1 << 30)(record["version"])) > VERSION:
                newer = f"its recipe has version {version}, and this frtaudio reads up to {VERSION}"
                raise FileError(f"{name}: {newer}; upgrade frtaudio")
            domain = Domain(**{key: record[key] for key in ("via", "size", "decomposition", "operators")})
            mask = record["channel_mask"]
            original = replace(
                halved(stored, name),
                subtype=_sample_format(record["subtype"]),
                channel_mask=None if mask is None else integer(0, 2**32 - 1)(mask),
                ambisonic=bool(record["ambisonic"]),
                chunks=tuple(chunks),
            )
        except (ValueError, LookupError, TypeError, RecursionError) as error:
            raise FileError(f"{name}: its recipe is damaged; give --via and --size in its place") from error
        return cls(domain, original)


def halved(stored: AudioFormat, name: str) -> AudioFormat:
    """The best guess at the original's format without a recipe: half the channels, still as floats."""
    if stored.channels % 2:
        raise FileError(f"{name}: is not transformed audio, whose channels come in real and imaginary pairs")
    chunks = tuple(chunk for chunk in stored.chunks if chunk[0] != CHUNK_ID)
    return AudioFormat(stored.samplerate, stored.channels // 2, stored.subtype, chunks=chunks)


def _sample_format(value: object) -> str:
    if not isinstance(value, str) or not value.isidentifier():
        raise ParameterError("subtype", f"{value!r} is no sample format")
    integer_bits(value)
    return value
