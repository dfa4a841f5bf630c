"""Blind chirp removal on the corpus's clean recordings, with synthetic chirps added.

FRTAUDIO_CORPUS=... python -m benchmarks.chirp_scores

A score is the chirps' energy over that of output less recording, in dB: chirp left and harm done both
lower it. Each recording gets each kind at +10, 0 and -10 dB. The oracle is a spectrogram mask that is told
both parts, at its best frame length: the limit of painting a chirp out.
"""

import os
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import soundfile
from scipy import signal

from frtaudio.arrays import Real
from frtaudio.stages.remove_chirps import remove_chirps


def sounding(time: Real, hertz: Real, start: float, end: float, overtones: tuple[float, ...] = ()) -> Real:
    """A tone of frequency `hertz` at each `time`, heard from `start` to `end` with 5 ms fades."""
    turns = 2 * np.pi * time[1] * hertz.cumsum()
    gate = np.sin(np.pi / 2 * np.clip(np.minimum(time - start, end - time) / 0.005, 0, 1)) ** 2
    return gate * sum(gain * np.sin(number * turns) for number, gain in enumerate((1, *overtones), 1))


def kinds(time: Real, response: Real, rng: np.random.Generator) -> Iterator[tuple[str, Real]]:
    """One draw of each kind. Sweeps run between 200-900 Hz and 3-7 kHz, up or down."""

    def sweep(start: float, end: float, hertz: Real, exponential: bool = False) -> Real:
        curve = np.interp(time, (start, end), np.log(hertz) if exponential else hertz)
        return sounding(time, np.exp(curve) if exponential else curve, start, end)

    def hertz() -> Real:
        return rng.permutation(rng.uniform((200, 3000), (900, 7000)))

    length = min(time[-1], 8) * rng.uniform(0.3, 0.6)
    start = rng.uniform(0.05, time[-1] - length - 0.05)
    span, band, ping = (start, start + length), hertz(), rng.uniform(0.05, 0.15)
    straight = sweep(*span, band)
    yield "linear", straight
    yield "exponential", sweep(*span, hertz(), exponential=True)
    yield "crossing", straight + sweep(*span, band[::-1]) / 2 + 0.7 * sweep(0.1, 0.1 + length, hertz())
    yield "pings", sum(sweep(at, at + ping, band) for at in np.arange(0.1, time[-1] - 0.2, 0.63))
    yield "fading", straight * (1 + 0.6 * np.cos(rng.uniform(3, 12) * time))
    wail = rng.uniform(900, 1200) + rng.uniform(300, 450) * np.sin(rng.uniform(1.6, 3.8) * time)
    yield "siren", sounding(time, wail, 0.1 * time[-1], 0.9 * time[-1], (0.5, 0.35, 0.15))
    yield "room", signal.oaconvolve(straight, response)[: len(time)]


def score(chirps: Real, error: Real) -> float:
    return float(20 * np.log10(np.linalg.norm(chirps) / np.linalg.norm(error)))


def oracle_error(host: Real, chirps: Real, size: int) -> Real:
    framing = {"nperseg": size, "noverlap": 3 * size // 4}
    wanted, unwanted = (signal.stft(part.T, **framing)[2] for part in (host, chirps))
    kept = (wanted + unwanted) / (1 + abs(unwanted) ** 2 / (abs(wanted) ** 2 + 1e-30))
    return signal.istft(kept, **framing)[1].T[: len(host)] - host


def main() -> None:
    if not (folder := os.environ.get("FRTAUDIO_CORPUS")):
        print("Skipped: set FRTAUDIO_CORPUS to the folder of real recordings.")
        return
    rng, paths = np.random.default_rng(0), sorted(Path(folder, "clean").glob("*.wav"))
    room, room_rate = soundfile.read(Path(folder, "chirps", "room_sweep_ir.wav"))
    scores: dict[str, list[tuple[float, float]]] = {}
    untouched = 0
    for path in paths:
        host, samplerate = soundfile.read(path, always_2d=True)
        untouched += np.array_equal(remove_chirps(host, samplerate), host)
        response = signal.resample_poly(room[:, 0], samplerate, room_rate)
        for level in 10, 0, -10:
            for kind, mono in kinds(np.arange(len(host)) / samplerate, response, rng):
                chirps = np.outer(mono, rng.uniform(0.5, 1, host.shape[1]))
                chirps *= 10 ** ((level - score(chirps, host)) / 20)
                ours = score(chirps, remove_chirps(host + chirps, samplerate) - host)
                oracle = max(score(chirps, oracle_error(host, chirps, size)) for size in (256, 1024, 4096))
                scores.setdefault(kind, []).append((ours, oracle))
    print("| kind | median, dB | worst | oracle mask, median |\n|---|---|---|---|")
    for kind, pairs in scores.items():
        own, masks = np.transpose(pairs)
        print(f"| {kind} | {np.median(own):.0f} | {own.min():.0f} | {np.median(masks):.0f} |")
    print(f"\n{untouched} of {len(paths)} clean recordings came back bit for bit.")


if __name__ == "__main__":
    main()
