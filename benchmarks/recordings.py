"""The files that commands are timed on, and checks of what comes out."""

import os
from collections.abc import Iterator
from functools import cache
from pathlib import Path

import numpy as np
import soundfile
from scipy.signal import resample_poly

from benchmarks.harness import Skipped
from frtaudio.arrays import Real

SAMPLERATE = 44_100
PERIOD = 10 * SAMPLERATE
DENSE_SECONDS = 120


@cache
def hosts() -> list[Real]:
    """Ten seconds of each stereo recording in the corpus, at -26 dBFS; white noise without the corpus."""
    folder = os.environ.get("FRTAUDIO_CORPUS")
    files = (soundfile.read(path) for path in sorted(Path(folder, "clean").glob("*.wav"))) if folder else ()
    found = [
        np.resize(audio, (PERIOD, 2))
        for audio, rate in files
        if rate == SAMPLERATE and audio.shape[1:] == (2,)
    ]
    return [
        0.05 * audio / audio.std() for audio in found or [np.random.default_rng(0).normal(size=(PERIOD, 2))]
    ]


def describe() -> str:
    if os.environ.get("FRTAUDIO_CORPUS"):
        return "Audio: the corpus's stereo recordings in turn, with a synthetic sweep every 10 s."
    return "Audio: synthetic noise and sweeps. Real recordings are skipped, as FRTAUDIO_CORPUS is not set."


def periods(minutes: float, repeated: bool = False) -> Iterator[tuple[Real, Real]]:
    """Each ten seconds as (host, sweep). Every sweep has its own start, length and ends.

    With `repeated` they are all the same, and the first is alone.
    """
    for index in range(round(minutes * 6)):
        if repeated or index == 0:
            rng = np.random.default_rng(1)
        length, first = int(rng.uniform(1, 3) * SAMPLERATE), int(rng.uniform(1, 6) * SAMPLERATE)
        hertz = np.linspace(*rng.permutation([rng.uniform(200, 900), rng.uniform(3000, 7000)]), length)
        fades = np.minimum(1, np.minimum(np.arange(length), np.arange(length)[::-1]) / 220)
        sweep = np.zeros((PERIOD, 2))
        sweep[first : first + length] = np.outer(
            fades * np.sin(2 * np.pi * hertz.cumsum() / SAMPLERATE), [0.1, 0.07]
        )
        host = hosts()[index % len(hosts())]
        yield (host / 1000 if repeated and index == 0 else host), sweep


def music(folder: Path, minutes: float, repeated: bool = False) -> Path:
    """A 16-bit stereo file of `periods`, written unless `folder` has it."""
    path = folder / f"{'repeated' if repeated else 'music'}-{round(minutes * 60)}.wav"
    if not path.exists():
        with soundfile.SoundFile(path, "w", SAMPLERATE, 2, "PCM_16") as file:
            for host, sweep in periods(minutes, repeated):
                file.write(np.rint(np.clip(host + sweep, -1, 0.999) * 2**15).astype(np.int16))
    return path


def in_corpus(*patterns: str) -> list[Path]:
    folder = os.environ.get("FRTAUDIO_CORPUS")
    found = [path for pattern in patterns for path in sorted(Path(folder).glob(pattern))] if folder else []
    if not found:
        raise Skipped(f"FRTAUDIO_CORPUS names no folder with {patterns[0]}")
    return found


def looped(folder: Path, recording: Path) -> Path:
    """Two minutes of one recording, over and over."""
    audio, rate = soundfile.read(recording, dtype="int16", always_2d=True)
    soundfile.write(folder / "looped.wav", np.resize(audio, (DENSE_SECONDS * rate, audio.shape[1])), rate)
    return folder / "looped.wav"


def end_to_end(folder: Path, recordings: list[Path]) -> Path:
    """Two minutes in mono of the first seconds of each recording, so that every kind is among them."""
    pieces = []
    for path in recordings:
        audio, rate = soundfile.read(path, always_2d=True)
        piece = resample_poly(audio[: 10 * rate, 0], SAMPLERATE, rate)
        pieces.append(0.5 * piece / abs(piece).max())
    soundfile.write(
        folder / "joined.wav", np.resize(np.concatenate(pieces), DENSE_SECONDS * SAMPLERATE), SAMPLERATE
    )
    return folder / "joined.wav"


def removal_score(path: Path, minutes: float, repeated: bool = False) -> float:
    """The median over sweeps of their energy over the error left in `path`, in dB."""
    blocks = soundfile.blocks(path, PERIOD, frames=round(minutes * 6) * PERIOD)
    ratios = [
        np.sum(sweep**2) / np.sum((block - host) ** 2)
        for (host, sweep), block in zip(periods(minutes, repeated), blocks, strict=True)
    ]
    return float(10 * np.log10(np.median(ratios)))


def band_gain(source: Path, output: Path, low: float, high: float) -> float:
    """In dB, over the first ten seconds."""
    spectra = (abs(np.fft.rfft(soundfile.read(path, PERIOD)[0][:, 0])) for path in (source, output))
    before, after = (np.sum(spectrum[int(low * 10) : int(high * 10)] ** 2) for spectrum in spectra)
    return float(10 * np.log10(after / before))
