"""Every streaming command on a long file and on a tenth of it: python -m benchmarks.length [NAME...]

Each runs once at each length, after a run on half a minute whose output is checked. An hour needs 7 GB of
temporary space.
"""

import os
from collections.abc import Callable
from pathlib import Path

import numpy as np
import soundfile

from benchmarks import recordings
from benchmarks.commands import BAND_STOP, PIPELINES, check_band_stop
from benchmarks.harness import FRTAUDIO, Bench, launch, need_ffmpeg, report_of, require, row, run
from benchmarks.recordings import music, removal_score

BRIEF = 0.5  # minutes
FFMPEG = ["ffmpeg", "-nostdin", "-y"]


def measure(work: str, bench: Bench, arguments: Callable[[float], list[object]]) -> None:
    """A row for the command that `arguments(minutes)` gives."""
    short, long = (launch([FRTAUDIO, *arguments(minutes)]) for minutes in (bench.minutes / 10, bench.minutes))
    cells = (f"{seconds:.1f} s, {megabytes:.0f} MB" for seconds, megabytes, _ in (short, long))
    row(work, *cells, f"{long[0] / short[0]:.1f}x", f"{long[1] / short[1]:.2f}x")


def band_stop(bench: Bench) -> None:
    source, output = music(bench.folder, BRIEF), bench.folder / "out.wav"
    report_of("filter", source, output, *BAND_STOP, "--force")
    check_band_stop(source, output)
    measure(
        "`filter`", bench, lambda minutes: ["filter", music(bench.folder, minutes), os.devnull, *BAND_STOP]
    )


def pipeline(bench: Bench) -> None:
    command = ["run", PIPELINES / "remove-chirps.toml"]
    report_of(*command, music(bench.folder, BRIEF), bench.folder / "out.wav", "--force")
    require(removal_score(bench.folder / "out.wav", BRIEF) > 30, "the sweeps remain")
    measure("`run`", bench, lambda minutes: [*command, music(bench.folder, minutes), os.devnull])


def removal(bench: Bench, *options: object) -> None:
    """Blind, or pointed by `options` at a sweep that repeats."""
    repeated, output = bool(options), bench.folder / "out.wav"
    report_of("remove-chirps", music(bench.folder, BRIEF, repeated), output, *options, "--force")
    require(removal_score(output, BRIEF, repeated) > (10 if repeated else 30), "the sweeps remain")
    work = f"`remove-chirps {options[0]}`" if options else "`remove-chirps`"
    measure(
        work,
        bench,
        lambda minutes: ["remove-chirps", music(bench.folder, minutes, repeated), os.devnull, *options],
    )


def repeated_sweep() -> np.ndarray:
    return next(recordings.periods(BRIEF, repeated=True))[1][:, 0]


def by_example(bench: Bench) -> None:
    start, end = np.flatnonzero(repeated_sweep())[[0, -1]] / recordings.SAMPLERATE
    removal(bench, "--example", f"{start - 0.1:.2f}:{end + 0.1:.2f}")


def by_reference(bench: Bench) -> None:
    soundfile.write(bench.folder / "played.wav", np.trim_zeros(repeated_sweep()), recordings.SAMPLERATE)
    removal(bench, "--reference", bench.folder / "played.wav")


def video(bench: Bench) -> None:
    need_ffmpeg()
    clip, output, sound = (bench.folder / name for name in ("clip.mp4", "out.mp4", "out.wav"))
    picture = ["-f", "lavfi", "-i", f"testsrc=size=320x240:rate=25:duration={BRIEF * 60}"]
    launch([*FFMPEG, *picture, "-i", music(bench.folder, BRIEF), "-c:v", "mpeg4", "-b:a", "256k", clip])
    report_of("remove-chirps", clip, output, "--force")
    launch([*FFMPEG, "-i", output, sound])
    require(removal_score(sound, BRIEF) > 10, "the sweeps remain")

    def arguments(minutes: float) -> list[object]:
        looped = bench.folder / "looped.mp4"
        launch([*FFMPEG, "-stream_loop", -1, "-i", clip, "-t", minutes * 60, "-c", "copy", looped])
        return ["remove-chirps", looped, output, "--force"]

    measure("`remove-chirps`, MP4 video", bench, arguments)


def detect(bench: Bench) -> None:
    require(len(report_of("detect", music(bench.folder, BRIEF))["chirps"]) >= 6 * BRIEF, "sweeps are missed")
    measure("`detect`", bench, lambda minutes: ["detect", music(bench.folder, minutes)])


def roundtrip(bench: Bench) -> None:
    source, output, command = music(bench.folder, BRIEF), bench.folder / "out.wav", ["roundtrip", "--hop", 8]
    report_of(*command, source, "--output", output, "--force")
    sent, returned = (soundfile.read(path)[0] for path in (source, output))
    require(np.sum((returned - sent) ** 2) < 0.01 * np.sum(sent**2), "the audio did not return")
    measure(
        "`roundtrip --hop 8`",
        bench,
        lambda minutes: [*command, music(bench.folder, minutes), "--output", os.devnull],
    )


def there_and_back(bench: Bench) -> None:
    def domain(minutes: float) -> Path:
        return bench.folder / f"domain-{minutes}.wav"

    def transform(minutes: float) -> list[object]:
        return ["transform", music(bench.folder, minutes), domain(minutes), "--via", "T1", "--force"]

    report_of(*transform(BRIEF))
    report_of("invert", domain(BRIEF), bench.folder / "out.wav", "--force")
    sent, returned = (
        soundfile.read(path)[0] for path in (music(bench.folder, BRIEF), bench.folder / "out.wav")
    )
    require(np.array_equal(sent, returned), "`invert` did not return every bit")
    measure("`transform`", bench, transform)
    measure("`invert`", bench, lambda minutes: ["invert", domain(minutes), os.devnull])
    domain(bench.minutes).unlink()


def document(name: str, file: str, mark: bytes, bench: Bench) -> None:
    """A command that writes a `file`, which must hold the `mark` of its format."""

    def arguments(minutes: float) -> list[object]:
        return [name, music(bench.folder, minutes), bench.folder / file, "--force"]

    launch([FRTAUDIO, *arguments(BRIEF)])
    require(mark in (bench.folder / file).read_bytes(), file)
    measure(f"`{name}`", bench, arguments)


PARTS = {
    "filter": band_stop,
    "remove-chirps": removal,
    "example": by_example,
    "reference": by_reference,
    "video": video,
    "detect": detect,
    "roundtrip": roundtrip,
    "transform": there_and_back,
    "run": pipeline,
    "plot": lambda bench: document("plot", "out.png", b"IEND", bench),
    "review": lambda bench: document("review", "out.html", b"data:audio/", bench),
}

if __name__ == "__main__":
    print(recordings.describe())
    run(PARTS, ("command", "a tenth", "the long file", "time", "memory"), __doc__)
