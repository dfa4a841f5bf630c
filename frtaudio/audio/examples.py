"""Audio that a stage reads beside its stream: examples and references."""

import warnings
from pathlib import Path

import numpy as np

from frtaudio.arrays import Real, block_frames
from frtaudio.audio.reader import AudioReader
from frtaudio.errors import FileError, FrtAudioWarning, ParameterError


def read_example(
    name: str, path: Path, most_samples: int, time: tuple[float, float] = (0, np.inf)
) -> tuple[Real, int]:
    """The `time` (s) of the file that the setting `name` gives, as `(frames, channels)`, and its sample rate.

    Reading stops after `most_samples`, counted over all channels.
    """
    try:
        with AudioReader(path.absolute()) as reader:  # absolute, since "-" would take the stream's input
            samplerate, channels = reader.format.samplerate, reader.format.channels
            first, last = (round(min(max(end, 0), 1e9) * samplerate) for end in time)
            last = min(last, first + most_samples // channels)
            blocks, position = [np.zeros((0, channels))], 0
            for block in reader.blocks(block_frames(channels)):
                if position + len(block) > first:
                    blocks.append(block[max(first - position, 0) : last - position].astype(float))
                position += len(block)
                if position >= last:
                    break
    except FileError as error:
        raise ParameterError(name, str(error)) from None
    for note in reader.notes:
        warnings.warn(note, FrtAudioWarning, stacklevel=2)
    return np.concatenate(blocks), samplerate
