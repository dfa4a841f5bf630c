"""Memory of `--reference` by the signal's length: python -m benchmarks.references [NAME...]

The signal is played once, and then over and over, in a room and under noise, in 48 kHz stereo.
The files have 16 bits, except in the rows `deep`.
"""

from collections.abc import Callable
from functools import partial

import numpy as np
import soundfile
from scipy import signal

from benchmarks.harness import FRTAUDIO, Bench, launch, require, row, run
from frtaudio.arrays import Real

RATE = 48_000
SECONDS = (2, 10, 43)
REPEATS = 4


def sweep(seconds: int) -> Real:
    time = np.arange(seconds * RATE) / RATE
    return signal.chirp(time, 50, seconds, 20_000, "logarithmic") * signal.windows.tukey(len(time), 0.002)


def noise(seconds: int) -> Real:
    return np.random.default_rng(1).uniform(-1, 1, seconds * RATE)


def peak(bench: Bench, played: Real, repeats: int, subtype: str = "PCM_16") -> str:
    """With enough audio on either side for a window of the full length."""
    rng, margin = np.random.default_rng(0), np.zeros(len(played) + 10 * RATE)
    room = 0.02 * rng.normal(size=(RATE, 2)) * 10 ** (-3 * np.arange(RATE) / RATE)[:, None]
    driven = np.pad(played - 0.1 * played**3, (0, RATE))
    dry = np.concatenate([margin, np.tile(driven, repeats), margin])
    sound = 0.05 * signal.oaconvolve(dry[:, None], room, axes=0)
    host = 0.005 * rng.normal(size=sound.shape)
    source, reference, output = (bench.folder / name for name in ("in.wav", "played.wav", "out.wav"))
    soundfile.write(source, host + sound, RATE, subtype)
    soundfile.write(reference, played, RATE)
    _, megabytes, _ = launch([FRTAUDIO, "remove-chirps", source, output, "--reference", reference, "--force"])
    require(np.sum((soundfile.read(output)[0] - host) ** 2) < 0.1 * np.sum(sound**2), "the signal remains")
    return f"{megabytes:.0f} MB"


def measure(make: Callable[[int], Real], bench: Bench) -> None:
    for seconds in SECONDS:
        row(make.__name__, f"{seconds} s", *(peak(bench, make(seconds), each) for each in (1, REPEATS)))


def deep(bench: Bench) -> None:
    """The heaviest case again, in formats that are filtered in double precision."""
    for name, subtype in ("24-bit", "PCM_24"), ("64-bit float", "DOUBLE"):
        row(f"noise, {name}", f"{SECONDS[-1]} s", "", peak(bench, noise(SECONDS[-1]), REPEATS, subtype))


if __name__ == "__main__":
    parts = {make.__name__: partial(measure, make) for make in (sweep, noise)} | {"deep": deep}
    run(parts, ("signal", "length", "played once", f"{REPEATS} times"), __doc__)
