"""Blind chirp removal on what microphones record: real sirens, sweeps and pings, and synthetic scenes.

FRTAUDIO_CORPUS=... python -m benchmarks.chirp_field [KIND ...] [--look-ahead SECONDS] [--each]

Each chirp is added to clean speech or music of equal energy. A score is the chirp's energy over that of
output less host, in dB: chirp left and harm done both lower it. A real recording's own background counts as
chirp, so it caps the score. Every third real recording is held out: its own score is never shown.
"""

import argparse
import os
from collections.abc import Iterator
from functools import cache
from itertools import count
from pathlib import Path
from typing import NamedTuple

import numpy as np
import soundfile
from scipy import signal

from benchmarks.chirp_scenes import SAMPLERATE, SCENES
from frtaudio.arrays import Real
from frtaudio.chirps.chirp import Chirp
from frtaudio.engine.series import run_array
from frtaudio.stages.remove_chirps import RemoveChirps

REAL, HARM = ("sirens", "sweeps", "pings"), "no-chirps"
DRAWS = 4  # of each synthetic scene
RUMBLE_HZ = 300  # below this, traffic and wind would set a real recording's cap
HEARD_DB = 3


class Case(NamedTuple):
    """One chirp in mono, to be put under a host."""

    name: str
    sound: Real
    samplerate: int
    held_out: bool = False


def recording(path: Path, low_hz: float = RUMBLE_HZ, held_out: bool = False) -> Case:
    """A recording's first channel, above `low_hz`."""
    audio, samplerate = soundfile.read(path, always_2d=True)
    high_pass = signal.butter(8, low_hz, "high", fs=samplerate, output="sos")
    return Case(path.stem, signal.sosfiltfilt(high_pass, audio[:, 0]), samplerate, held_out)


def cases(kind: str, corpus: Path) -> Iterator[Case]:
    if kind in REAL:
        for index, path in enumerate(sorted((corpus / "field" / kind).iterdir())):
            yield recording(path, held_out=index % 3 == 2)
    else:
        for seed in range(DRAWS):
            yield Case(f"seed {seed}", SCENES[kind](np.random.default_rng(seed)), SAMPLERATE)


@cache
def _clean(path: Path, samplerate: int) -> Real:
    audio, own_rate = soundfile.read(path, always_2d=True)
    return signal.resample_poly(audio[:, 0] / audio[:, 0].std(), samplerate, own_rate)


def host_for(case: Case, paths: list[Path], first: int = 0) -> Real:
    """The clean recordings end to end, from the `first`, with the case's length and energy."""
    host, turns = np.zeros(0), count(first)
    while len(host) < len(case.sound):
        host = np.append(host, _clean(paths[next(turns) % len(paths)], case.samplerate))
    host = host[: len(case.sound)]
    return host * np.linalg.norm(case.sound) / np.linalg.norm(host)


def measure(case: Case, host: Real, look_ahead: float | None = None) -> tuple[float, list[Chirp]]:
    """The score in dB, and the chirps that were listed."""
    output, (stage,) = run_array([RemoveChirps(look_ahead=look_ahead)], host + case.sound, case.samplerate)
    return float(20 * np.log10(np.linalg.norm(case.sound) / np.linalg.norm(output - host))), stage.chirps


def row(label: str, scores: list[float]) -> str:
    heard = sum(score > HEARD_DB for score in scores)
    return f"| {label} | {np.median(scores):.1f} | {min(scores):.1f} | {heard} of {len(scores)} |"


def rows(kind: str, corpus: Path, look_ahead: float | None, each: bool) -> Iterator[str]:
    """A kind's lines of the table. Held-out recordings are never shown one by one."""
    hosts = sorted((corpus / "clean").glob("*.wav"))
    scores, held_out = [], []
    for index, case in enumerate(cases(kind, corpus)):
        score, chirps = measure(case, host_for(case, hosts, index), look_ahead)
        scores.append(score)
        if case.held_out:
            held_out.append(score)
        elif each:
            listed = ", ".join(sorted({chirp.kind for chirp in chirps}))
            yield f"| {kind}: {case.name} | {score:.1f} | | listed {len(chirps)}: {listed} |"
    yield row(f"real {kind}" if kind in REAL else f"{kind}, synthetic", scores)
    if held_out:
        yield row(f"real {kind}, the held-out third", held_out)


def harm(corpus: Path, look_ahead: float | None) -> str:
    """How many of the recordings without chirps come back as they were."""
    paths, touched = sorted([*(corpus / HARM).iterdir(), *(corpus / "clean").glob("*.wav")]), []
    for path in paths:
        audio, samplerate = soundfile.read(path)
        if not np.array_equal(run_array([RemoveChirps(look_ahead=look_ahead)], audio, samplerate)[0], audio):
            touched.append(path.name)
    kept = f"{len(paths) - len(touched)} of {len(paths)} recordings without chirps came back bit for bit."
    return f"{kept} Changed: {', '.join(touched)}." if touched else kept


def main() -> None:
    known = [*REAL, *SCENES, HARM]
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("kinds", nargs="*", metavar="KIND", help=f"by default all: {', '.join(known)}")
    parser.add_argument("--look-ahead", type=float, metavar="SECONDS", help="as for remove-chirps")
    parser.add_argument("--each", action="store_true", help="also print each score that is not held out")
    arguments = parser.parse_args()
    if unknown := set(arguments.kinds) - set(known):
        parser.error(f"no such kind: {', '.join(sorted(unknown))}")
    if not (folder := os.environ.get("FRTAUDIO_CORPUS")):
        print("Skipped: set FRTAUDIO_CORPUS to the folder of real recordings.")
        return
    kinds = arguments.kinds or known
    if scored := [kind for kind in kinds if kind != HARM]:
        print(f"| chirps | median, dB | worst, dB | above {HEARD_DB} dB |\n|---|---|---|---|")
    for kind in scored:
        for line in rows(kind, Path(folder), arguments.look_ahead, arguments.each):
            print(line, flush=True)
    if HARM in kinds:
        print(f"\n{harm(Path(folder), arguments.look_ahead)}")


if __name__ == "__main__":
    main()
