"""The windows of the laughter experiment, from an audio file, a MATLAB file or the demo audio."""

import os
import warnings
from collections.abc import Iterable, Sequence
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.io import loadmat, whosmat

from frtaudio.arrays import Real, block_frames
from frtaudio.audio.reader import AudioReader
from frtaudio.audio.staging import PathLike
from frtaudio.engine.layout import as_frames
from frtaudio.engine.series import in_blocks
from frtaudio.errors import FileError, ParameterError

CHUNK = 64
MAX_WINDOWS = 1 << 16  # over all channels; room for the paper's 52,571
MAX_MAT_VALUES = 1 << 26  # a MATLAB variable is loaded whole: 512 MiB
_DAMAGED = "is not a MATLAB file, or is damaged; save it again with -v7"
_PAPERS_RECORDING = (52634, 1, 8192)  # frames, channels and Hz


@dataclass(frozen=True)
class Recording:
    """Runs of `CHUNK` samples, `hop` apart, from every channel. Silent ones are left out."""

    name: str
    windows: Real  # (count, CHUNK), each scaled to a peak of 1
    hop: int
    comparable: bool  # whether it has the length and the rate of the paper's recording
    notes: Sequence[str] = ()  # the reader's warnings

    def report(self) -> dict[str, object]:
        """What was measured, as JSON values."""
        return {
            "name": self.name,
            "windows": len(self.windows),
            "hop": self.hop,
            "comparable": self.comparable,
        }


def demo_audio() -> Path:
    """The synthetic demo, which a wheel holds inside the package and a clone beside it."""
    package = Path(__file__).resolve().parents[1]
    installed = package / "data" / "demo.wav"
    return installed if installed.exists() else package.parent / "data" / "demo.wav"


def read_recording(path: PathLike | None = None) -> Recording:
    """Read `path`, or the demo audio. A name that ends in .mat must hold the variables `y` and `Fs`.

    The hop is the least power of two that leaves at most `MAX_WINDOWS`, so any length takes the same memory.
    """
    if path is not None and Path(path).suffix.lower() == ".mat":
        samples, samplerate = _read_mat(Path(path))
        return _recording(os.fspath(path), in_blocks(samples), samples.shape[1], samplerate)
    with AudioReader(demo_audio() if path is None else path) as reader:
        name = "the synthetic demo audio" if path is None else reader.name
        channels = reader.format.channels
        recording = _recording(
            name, reader.blocks(block_frames(channels)), channels, reader.format.samplerate
        )
        return replace(recording, notes=reader.notes)


def _recording(name: str, blocks: Iterable[Real], channels: int, samplerate: float) -> Recording:
    kept, hop, frames = _spread_windows(blocks, channels)
    if frames < CHUNK:
        raise FileError(f"{name}: has {frames} frames, and the experiment needs at least {CHUNK}")
    windows = kept.reshape(-1, CHUNK)
    peaks = np.abs(windows).max(axis=1)
    if not peaks.any():
        raise FileError(f"{name}: every window is silent, so there is nothing to measure")
    comparable = (frames, channels, samplerate) == _PAPERS_RECORDING
    return Recording(name, windows[peaks > 0] / peaks[peaks > 0, None], hop, comparable)


def _spread_windows(blocks: Iterable[Real], channels: int) -> tuple[Real, int, int]:
    """The `(count, channels, CHUNK)` windows, their hop, and the length of the stream."""
    kept, recent = np.empty((0, channels, CHUNK)), np.empty((0, channels))
    hop, frames = 1, 0
    for block in blocks:
        recent = np.concatenate([recent[1 - CHUNK :], block])
        frames += len(block)
        if len(recent) < CHUNK:
            continue
        while len(range(0, frames - CHUNK + 1, hop)) > max(MAX_WINDOWS // channels, 1):
            kept, hop = kept[::2], 2 * hop
        first = (len(recent) - frames) % hop
        kept = np.concatenate([kept, sliding_window_view(recent, CHUNK, axis=0)[first::hop]])
    return kept, hop, frames


def _read_mat(path: Path) -> tuple[Real, float]:
    """The `(frames, channels)` samples `y`, and the rate `Fs`."""
    try:  # in a process of its own, because a damaged type code crashes SciPy's parser
        with ProcessPoolExecutor(1) as parser:
            variables = parser.submit(_mat_variables, path, MAX_MAT_VALUES).result()
    except BrokenExecutor:
        raise FileError(f"{path}: {_DAMAGED}") from None
    for name in "y", "Fs":
        if name not in variables:
            raise FileError(f"{path}: has no variable {name}; it needs the samples y and their rate Fs")
    rate, samples = np.asarray(variables["Fs"]), np.asarray(variables["y"])
    if rate.size != 1 or rate.dtype.kind not in "fiu" or not 0 < rate.item() < np.inf:
        raise FileError(f"{path}: Fs must be one positive number, the sample rate in Hz")
    try:
        return as_frames(samples.T if samples.shape[:1] == (1,) else samples), rate.item()
    except ParameterError as error:
        raise FileError(f"{path}: y is not audio: {error.problem}") from None


def _mat_variables(path: Path, limit: int) -> dict[str, object]:
    try:
        with path.open("rb") as file, warnings.catch_warnings(action="ignore"):
            shapes = [shape for name, shape, _ in whosmat(file) if name in ("y", "Fs")]
            if all(np.prod(shape, dtype=float) <= limit for shape in shapes):
                return loadmat(file, variable_names=["y", "Fs"])
    except (FileNotFoundError, IsADirectoryError, PermissionError) as error:
        raise FileError(f"{path}: cannot be read: {error.strerror}") from None
    except NotImplementedError:
        raise FileError(f"{path}: is in MATLAB's 7.3 format; save it again with -v7, or as WAV") from None
    except Exception as error:  # SciPy's parser raises whatever the damage leads it to
        raise FileError(f"{path}: {_DAMAGED}") from error
    raise FileError(f"{path}: holds more than {limit:,} samples; save it as WAV, which is streamed")
