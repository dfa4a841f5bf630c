"""The figures of docs/applications.md: each method beside the plain Fourier way of doing the same.

python -m benchmarks.applications

Signals are synthetic and seeded, but for the rows that name a recording, which need FRTAUDIO_CORPUS.
"""

import os
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from unittest.mock import patch

import numpy as np
import soundfile
from scipy import fft, signal

from benchmarks.harness import heading, race, row
from frtaudio import (
    best_order,
    compress,
    demultiplex,
    fractional_hankel,
    free_space,
    frft,
    frft_derivative,
    hankel_radii,
    lct2,
    multiplex,
    propagate,
    rate_for_order,
    scramble,
    separate,
    unscramble,
    wigner,
    wigner_from_magnitudes,
)
from frtaudio.applications import watermark
from frtaudio.engine.series import run_array
from frtaudio.stages.find_watermark import FindWatermark
from frtaudio.stages.watermark import Watermark
from frtaudio.transforms.operators import coordinates

Rows = Iterator[tuple[str, str, str]]
Random = np.random.Generator


def error(result: np.ndarray, expected: np.ndarray) -> float:
    """The error's energy over that of what was expected."""
    return float(np.sum(np.abs(result - expected) ** 2) / np.sum(np.abs(expected) ** 2))


def percent(result: np.ndarray, expected: np.ndarray) -> str:
    return f"{100 * error(result, expected):.2g} %"


def noise(rng: Random, *shape: int) -> np.ndarray:
    return (rng.normal(size=shape) + 1j * rng.normal(size=shape)) / np.sqrt(2)


def recording(name: str) -> tuple[np.ndarray, int] | None:
    path = Path(os.environ.get("FRTAUDIO_CORPUS", ""), name)
    if not path.is_file():
        row(name, "skipped: FRTAUDIO_CORPUS does not hold it", "")
        return None
    return soundfile.read(path, dtype="float32", always_2d=True)


def orders(rng: Random) -> Rows:
    many = np.linspace(0, 2, 200)
    for shape in (1024,), (16, 1024):
        x = noise(rng, *shape)
        ours, loop = race(partial(frft, x, many), lambda x=x: np.array([frft(x, a) for a in many]), rounds=9)
        yield f"200 orders of {shape} samples", str(ours), f"a loop: {loop}"
    step, x = 1e-6, noise(rng, 1024)
    after, before = frft(x, [0.7 + step, 0.7 - step])
    yield (
        "derivative: error from differences",
        percent(frft_derivative(x, 0.7), (after - before) / 2 / step),
        "",
    )


def rates(rng: Random) -> Rows:
    size, trials = 1024, 200
    first, last = rng.uniform(0.05, 0.45, (2, trials, 1))
    time, true = np.arange(size), (last - first) / size
    x = np.sqrt(2) * np.cos(2 * np.pi * ((first + true * time / 2) * time + rng.random((trials, 1))))
    x += rng.normal(size=x.shape)
    ours = rate_for_order(best_order(x), size, 1)
    hertz, centres, power = signal.spectrogram(x, window="hann", nperseg=64, noverlap=48, nfft=1024)
    ridge = np.polyfit(centres, hertz[power.argmax(axis=1)].T, 1)[0]
    bound = np.sqrt(180 / np.pi**2 / size**5)
    ratios = (f"{np.sqrt(np.mean((each - true[:, 0]) ** 2)) / bound:.2f}" for each in (ours, ridge))
    yield (
        "best_order at 0 dB: RMS error over the bound",
        next(ratios),
        f"a spectrogram's ridge: {next(ratios)}",
    )


def two_dimensions(rng: Random) -> Rows:
    u, v = np.ix_(coordinates(256), coordinates(256))
    beam, swap = np.exp(-np.pi * (u**2 + v**2)), np.eye(2)[::-1]
    gyrator = np.block([[np.eye(2), swap], [-swap, np.eye(2)]]) / np.sqrt(2)
    yield "lct2: error of a gyrator", percent(lct2(u * beam, gyrator), (u - 1j * v) * beam / np.sqrt(2)), ""
    image = noise(rng, 512, 512)
    ours, plain = race(partial(lct2, image, gyrator), partial(fft.fft2, image), rounds=9)
    yield "lct2: 512 x 512", str(ours), f"fft2: {plain}"
    r = hankel_radii(128)
    ring, rings = ((1 - 2 * np.pi * squares) * np.exp(-np.pi * squares) for squares in (r**2, u**2 + v**2))
    plain = percent(fft.fftshift(fft.fft2(fft.ifftshift(rings), norm="ortho")), -rings)
    yield (
        "Hankel: error of a ring, 128 radii",
        percent(fractional_hankel(ring, 1), -ring),
        f"fft2, 256 x 256: {plain}",
    )


def optics(rng: Random) -> Rows:
    wavelength, waist, spacing = 633e-9, 2e-4, 5e-5
    x = (np.arange(256) - 128) * spacing

    def beam(distance: float, zoom: float = 1) -> np.ndarray:
        spread = 1 + 1j * distance * wavelength / (np.pi * waist**2)
        return np.exp(-((zoom * x / waist) ** 2) / spread) / np.sqrt(spread)

    for distance, zoom in (1, 1), (4, 2):
        ours = propagate(beam(0), free_space(distance), spacing, wavelength, output_spacing=zoom * spacing)
        response = np.exp(-1j * np.pi * wavelength * distance * fft.fftfreq(256, spacing) ** 2)
        plain = percent(fft.ifft(fft.fft(beam(0)) * response), beam(distance))
        yield f"optics: error of a beam after {distance} m", percent(ours, beam(distance, zoom)), plain


def multiplexing(rng: Random) -> Rows:
    """QPSK on 64 carriers at 20 dB, over 400 channels of three Rayleigh paths, which the receiver knows."""
    carriers, guard, symbols, power = 64, 8, 4, 0.01
    time = np.arange(symbols * (carriers + guard))
    for what, echo, shift in ("echoes", guard, 0), ("echoes and Doppler", guard, 0.3), ("one path", 0, 0):
        wrong = {0.5: [], 1: []}
        for _ in range(400):
            delays, dopplers = rng.integers(echo + 1, size=3), rng.uniform(-shift, shift, 3) / carriers
            paths = list(zip(delays, dopplers, noise(rng, 3) / np.sqrt(3), strict=True))
            bits = rng.choice([-1, 1], (2, carriers, symbols))
            hiss = np.sqrt(power) * noise(rng, len(time))
            for order, shares in wrong.items():
                sent = multiplex((bits[0] + 1j * bits[1]) / np.sqrt(2), order, guard=guard)
                heard = hiss + sum(
                    g * np.exp(2j * np.pi * f * time) * np.pad(sent, (d, 0))[time] for d, f, g in paths
                )
                found = demultiplex(heard, carriers, order, guard=guard, paths=paths, noise=power)
                shares.append(np.mean(np.array([found.real, found.imag]) * bits < 0))
        ours, plain = (f"{100 * np.mean(shares):.2f} %" for shares in wrong.values())
        yield f"multiplexing: wrong bits, {what}", ours, plain


def compression(rng: Random) -> Rows:
    for name, start in ("chirps/phone_sonar_recorded.wav", 96_000), ("clean/speech_female_198.wav", 16_000):
        if found := recording(name):
            x = found[0][start:][:48_000, 0]
            ours, plain = (
                ", ".join(percent(compress(x, keep, order=order).restore(), x) for keep in (4, 16, 64))
                for order in (None, 1)
            )
            yield f"compression: error with 4, 16, 64 of 512 kept, {name}", ours, plain


def scrambling(rng: Random) -> Rows:
    x = np.sin(0.1 * np.arange(16_384)) * np.hanning(16_384)
    for what, key, slip in (
        ("the key", "a", 0),
        ("a wrong key", "b", 0),
        ("an order off by 0.001", "a", 0.001),
    ):
        likeness = (
            abs(unscramble(scramble(x, "a", [a, b, c]), key, [a, b + slip, c]) @ x) / (x @ x)
            for a, b, c in ((0.7, 1.2, 0.9), (1, 1, 1))
        )
        yield f"scrambling: correlation after {what}", f"{next(likeness):.2f}", f"{next(likeness):.2f}"


def watermarks(rng: Random) -> Rows:
    if not (found := recording("no-chirps/song_es_fantasma.mp3")):
        return
    song, samplerate = found
    excerpts = [song[start * samplerate :][: 31 * samplerate] for start in range(0, 135, 32)]

    def score(audio: np.ndarray) -> float:
        cut = audio[rng.integers(samplerate) :][: 30 * samplerate]
        return run_array([FindWatermark("key")], cut, samplerate)[1][0].report()["score"]

    def through_mp3(audio: np.ndarray) -> np.ndarray:
        with tempfile.TemporaryDirectory() as folder:
            path, level = Path(folder, "song.mp3"), (320 - 128) / (320 - 32)
            soundfile.write(
                path, audio.clip(-1, 1), samplerate, compression_level=level, bitrate_mode="CONSTANT"
            )
            return soundfile.read(path, dtype="float32")[0]

    levels, scores = [], []
    for order in watermark.ORDER, 1:
        with patch.object(watermark, "harmonics", partial(watermark.harmonics, order=order)):
            marked = [run_array([Watermark("key")], each, samplerate)[0] for each in excerpts]
            levels.append(f"{10 * np.log10(max(map(error, marked, excerpts))):.1f} dB")
            scores.append(f"{min(score(through_mp3(each)) for each in marked):.0f}")
    yield "watermark: highest level in five 30 s excerpts of a song", *levels
    yield "watermark: lowest score after MP3 at 128 kbit/s and a cut", *scores
    yield "watermark: highest score with no mark", f"{max(map(score, excerpts)):.1f}", ""


def separation(rng: Random) -> Rows:
    up, mixing = np.cos(2 * np.pi * np.linspace(0.05, 0.4, 4096).cumsum()), np.array([[1, 0.6], [-0.4, 0.9]])
    mixtures = np.column_stack([up, up[::-1]]) @ mixing.T + 0.02 * rng.normal(size=(4096, 2))
    gains = (np.sort(abs(np.linalg.solve(separate(mixtures, each)[1], mixing))) for each in (None, [1]))
    ours, plain = (f"{20 * np.log10(np.min(each[:, 1] / each[:, 0])):.0f} dB" for each in gains)
    yield "separation: a chirp over its time reversal", ours, plain


def tomography(rng: Random) -> Rows:
    u, turns = coordinates(256), np.arange(180) / 90
    x = np.exp(-np.pi * (u - 1.5) ** 2 + 2j * np.pi * u) + np.exp(-np.pi * (u + 1.5) ** 2)
    expected = wigner(x, 16).values
    rebuilt = wigner_from_magnitudes(abs(frft(x, turns)), turns, 16).values
    product = np.outer(expected.sum(axis=1), expected.sum(axis=0)) / expected.sum()
    ours, plain = (f"{100 * np.sqrt(error(each, expected)):.2g} %" for each in (rebuilt, product))
    yield "tomography: RMS error for two Gaussians", ours, f"time profile x spectrum: {plain}"


def main() -> None:
    heading("figure", "fractional", "plain Fourier")
    transforms = orders, rates, two_dimensions, optics
    for figures in *transforms, multiplexing, compression, scrambling, watermarks, separation, tomography:
        for cells in figures(np.random.default_rng(0)):
            row(*cells)


if __name__ == "__main__":
    main()
