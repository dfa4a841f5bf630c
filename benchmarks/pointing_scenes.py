"""Scenes for `benchmarks.pointing`: real and synthetic sounds, in measured rooms, under real recordings."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import soundfile
from scipy import signal

from benchmarks.chirp_field import recording
from frtaudio.arrays import Real
from frtaudio.engine.series import run_array
from frtaudio.stages.remove_chirps import RemoveChirps

RATE, SECONDS = 22_050, 20  # of the simulated scenes
TIME = np.arange(RATE * SECONDS) / RATE
Random = np.random.Generator


@dataclass(frozen=True)
class Scene:
    """`sound` is to go from `host + sound`, given the `options` of `remove_chirps`."""

    name: str
    samplerate: int
    host: Real
    sound: Real
    options: dict[str, Any]
    scored: Real | None = None  # true where the score is taken; everywhere by default


def read(path: Path, samplerate: int | None = None) -> tuple[Real, int]:
    audio, native = soundfile.read(path, always_2d=True)
    return signal.resample_poly(audio[:, 0], samplerate or native, native), samplerate or native


@dataclass(frozen=True)
class Corpus:
    """Every other room and host was held out while the methods were developed."""

    folder: Path
    held_out: bool

    def files(self, pattern: str) -> list[Path]:
        return sorted(self.folder.glob(pattern))[self.held_out :: 2]

    def host(self, pattern: str, turn: int, sound: Real, samplerate: int) -> Real:
        """Recordings in turn, for as long as `sound` and with its energy."""
        paths = self.files(f"clean/{pattern}*.wav")
        parts = [read(paths[(turn + each) % len(paths)], samplerate)[0] for each in range(len(paths))]
        host = np.resize(np.concatenate([part / part.std() for part in parts]), len(sound))
        return host * np.linalg.norm(sound) / np.linalg.norm(host)

    def rooms(self, seed: int) -> Iterator[tuple[int, str, Real, Random]]:
        for turn, path in enumerate(self.files("rooms/*")):
            yield turn, path.stem, read(path, RATE)[0], np.random.default_rng([seed, turn, self.held_out])


def _horn(rng: Random, hertz: Real) -> Real:
    phase, peak, even = 2 * np.pi * np.cumsum(hertz) / RATE, rng.uniform(1000, 2000), rng.uniform(0.1, 1)
    tone = np.zeros(len(hertz))
    for k in range(1, 9):
        colour = np.clip((0.48 * RATE - k * hertz) / 500, 0, 1) / (1 + np.log2(k * hertz / peak) ** 2)
        tone += colour * (1 if k % 2 else even) / k * np.cos(k * phase + rng.uniform(0, 7))
    return tone


def _cycles(rng: Random, period: float) -> tuple[Real, Real, Real]:
    """The place in the cycle, and factors for pitch and level. Cycles differ by 4 %, 1.5 % and 2 dB."""
    edges = np.cumsum(period * rng.uniform(0.96, 1.04, int(SECONDS / period * 1.1) + 3)) - 1.5 * period
    number, place = np.divmod(np.interp(TIME, edges, np.arange(len(edges))), 1)
    pitch, level = rng.uniform(0.985, 1.015, len(edges)), 10 ** rng.uniform(-0.1, 0.1, len(edges))
    return place, pitch[number.astype(int)], level[number.astype(int)]


def _in_room(dry: Real, room: Real) -> Real:
    return signal.fftconvolve(dry, room)[: len(dry)]


def _faded(gate: Real) -> Real:
    return np.convolve(gate, np.hanning(RATE // 200) / np.hanning(RATE // 200).sum(), "same")


def fire_alarm(rng: Random, room: Real) -> tuple[Real, float]:
    place, pitch, level = _cycles(rng, period := rng.uniform(1, 4))
    hertz = (rng.uniform(450, 600) + rng.uniform(600, 900) * place) * pitch
    return _in_room(_horn(rng, hertz) * _faded(level * (place < 0.85)), room), period


def two_tone_siren(rng: Random, room: Real) -> tuple[Real, float]:
    """It drives past, heard directly and off the road and house fronts."""
    place, pitch, level = _cycles(rng, period := rng.uniform(0.9, 1.6))
    hertz = rng.uniform(400, 750) * np.where(place < 0.5, 1, rng.uniform(1.2, 1.34)) * pitch
    fine = signal.resample_poly(_horn(rng, hertz) * _faded(level), 8, 1)
    along, near, heard = rng.uniform(4, 12) * (TIME - rng.uniform(0, SECONDS)), rng.uniform(20, 50), 0 * TIME
    for across, gain in [
        (0, 1),
        (0.3, 0.7),
        *zip(rng.uniform(8, 70, 6), rng.uniform(-0.8, 0.8, 6), strict=True),
    ]:
        metres = np.hypot(along, near + across)
        heard += gain / metres**0.5 * np.interp((TIME - metres / 343) * 8 * RATE, np.arange(len(fine)), fine)
    return heard + 0.5 * _in_room(heard, room / np.linalg.norm(room)), period


def smoke_alarm(rng: Random, room: Real) -> tuple[Real, float]:
    """Three beeps and a pause."""
    place, pitch, level = _cycles(rng, period := rng.uniform(2, 4))
    phase = 2 * np.pi * np.cumsum(rng.uniform(2800, 3400) * pitch) / RATE
    tone = np.sin(phase) + 0.1 * np.sin(2 * phase) + 0.15 * np.sin(3 * phase)
    return _in_room(tone * _faded(level * (place * 4 % 1 < 0.5) * (place < 0.75)), room), period


def examples(
    corpus: Corpus, make: Callable[[Random, Real], tuple[Real, float]], hosts: str
) -> Iterator[Scene]:
    """The host pauses for a little over one cycle, which is the example and is not scored."""
    for seed in range(2):
        for turn, name, room, rng in corpus.rooms(seed):
            sound, period = make(rng, room)
            first = rng.uniform(2, 12)
            last = first + max(1.1 * period, 2)
            scored = (first > TIME) | (last < TIME)
            host = corpus.host(hosts, turn + seed, sound, RATE) * _faded(scored)
            host += 0.01 * sound.std() * rng.normal(size=len(host))
            yield Scene(name, RATE, host, sound, {"example": (first, last)}, scored)


def recorded(corpus: Corpus, kind: str, hosts: str, device: str = "") -> Iterator[Scene]:
    """Real recordings of the signals in field/played, cut below 300 Hz, where their own rumble lies.

    A sweep passes in a moment, so each recording meets its host at four places.
    """
    for played in sorted(corpus.folder.glob(f"field/played/{device}*")):
        for path in sorted(corpus.folder.glob(f"field/{kind}/{played.stem.split('_')[0]}*")):
            audio, rate = read(path)
            sound = signal.sosfiltfilt(signal.butter(6, 300, "high", fs=rate, output="sos"), audio)
            for turn in range(4):
                host = np.roll(corpus.host(hosts, turn, sound, rate), turn * len(sound) // 4)
                yield Scene(path.stem, rate, host, sound, {"reference": played})


def sweep(rng: Random) -> tuple[Real, Real]:
    time = TIME[: int(rng.uniform(3, 8) * RATE)]
    law = rng.choice(["linear", "logarithmic"])
    return signal.chirp(time, 100, time[-1], 9000, law) * signal.windows.tukey(len(time), 0.01), np.array(
        [2.0]
    )


def pings(rng: Random) -> tuple[Real, Real]:
    time = TIME[: int(rng.uniform(0.04, 0.15) * RATE)]
    ping = signal.chirp(time, rng.uniform(400, 1500), time[-1], rng.uniform(3000, 8000))
    return ping * signal.windows.tukey(len(time), 0.1), np.arange(0.3, SECONDS - 1, rng.uniform(0.2, 0.6))


def noise_burst(rng: Random) -> tuple[Real, Real]:
    return signal.resample_poly(rng.normal(size=6 * RATE), 4, 3) / 4, np.array([3.0])


def played(corpus: Corpus, make: Callable[[Random], tuple[Real, Real]]) -> Iterator[Scene]:
    """Through a loudspeaker that distorts, on a clock that is up to 150 ppm off, in a room."""
    for turn, name, room, rng in corpus.rooms(0):
        reference, starts = make(rng)
        fine, speed = signal.resample_poly(reference, 16, 1), 1 + rng.uniform(-150e-6, 150e-6)
        fine += 0.08 * (fine**2 - np.mean(fine**2)) - 0.12 * fine**3
        ticks = np.arange(4 * len(TIME)) * 4 * speed
        dry = sum(np.interp(ticks - start * 16 * RATE, np.arange(len(fine)), fine, 0, 0) for start in starts)
        sound = _in_room(signal.resample_poly(dry, 1, 4), room)
        yield Scene(name, RATE, corpus.host("", turn, sound, RATE), sound, {"reference": reference})


def _rough(rng: Random, seconds: Real, hertz: Real) -> Real:
    """`(points, 2)`: a track's ends and the turns that stand out by 5 %, each up to 3 % off in frequency."""
    turns = [signal.find_peaks(way * np.log(hertz), prominence=0.05)[0] for way in (1, -1)]
    kept = np.unique(np.concatenate([[0, len(hertz) - 1], *turns]))
    return np.transpose([seconds[kept], hertz[kept] * rng.uniform(0.97, 1.03, len(kept))])


def wails(corpus: Corpus, hosts: str) -> Iterator[Scene]:
    """Every real wail, with rough points from the tracks that the blind search finds in it without a host."""
    for turn, path in enumerate(sorted(corpus.folder.glob("field/sirens/wail_*"))):
        name, sound, rate, _ = recording(path)
        _, (alone,) = run_array([RemoveChirps()], sound, rate, 1)
        rng = np.random.default_rng([turn, corpus.held_out])
        tracks = [_rough(rng, *np.transpose(chirp.track)) for chirp in alone.chirps]
        if tracks:
            host = np.roll(corpus.host(hosts, turn, sound, rate), turn * rate)
            yield Scene(name, rate, host, sound, {"track": tracks})


def dry_wails(corpus: Corpus) -> Iterator[Scene]:
    """A horn that rises and falls for 12 s, with no room."""
    for turn in range(8):
        rng, on = np.random.default_rng([turn, corpus.held_out]), abs(TIME - 10) < 6
        swing = np.sin(2 * np.pi * TIME / rng.uniform(3, 6) + rng.uniform(0, 7))
        hertz = rng.uniform(800, 1100) * (1 + rng.uniform(0.2, 0.4) * swing)
        sound = _horn(rng, hertz) * _faded(on)
        host = np.roll(corpus.host("speech", turn, sound, RATE), turn * RATE)
        yield Scene(f"seed {turn}", RATE, host, sound, {"track": [_rough(rng, TIME[on], hertz[on])]})


def dry_sweeps(corpus: Corpus) -> Iterator[Scene]:
    """A pure linear or exponential sweep, given by its two ends, under music."""
    for turn in range(8):
        rng = np.random.default_rng([turn, corpus.held_out])
        shares = (TIME - rng.uniform(1, 4)) / rng.uniform(3, 8)
        on, ends = abs(shares - 0.5) < 0.5, rng.permutation([rng.uniform(300, 900), rng.uniform(2000, 6000)])
        hertz = (
            np.interp(shares, [0, 1], ends) if turn % 2 else np.exp(np.interp(shares, [0, 1], np.log(ends)))
        )
        sound = np.sin(2 * np.pi * np.cumsum(hertz) / RATE) * _faded(on)
        host = np.roll(corpus.host("music", turn, sound, RATE), turn * RATE)
        yield Scene(f"seed {turn}", RATE, host, sound, {"track": [_rough(rng, TIME[on], hertz[on])]})
