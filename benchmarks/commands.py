"""Whole processes, beside their peers and beside themselves."""

import filecmp
import os
import sys
from functools import partial
from pathlib import Path

import numpy as np
import soundfile

from benchmarks import recordings
from benchmarks.harness import (
    FRTAUDIO,
    Bench,
    Times,
    compare,
    launch,
    need_ffmpeg,
    race_commands,
    report_of,
    require,
    row,
)
from benchmarks.recordings import band_gain, in_corpus, music, removal_score

MINUTES = 5
BATCH_FILES = 200
PIPELINES = Path(__file__).parents[1] / "pipelines"
BAND_STOP = ["--via", "frft:0.98", "--stop", "2000:5000", "--size", "2048", "--hop", "512"]
_KEPT_BINS = "not(between(b,93,232))"
AFFTFILT = f"afftfilt=win_size=2048:overlap=0.75:real='re*{_KEPT_BINS}':imag='im*{_KEPT_BINS}'"
IMPORT_NUMBA = [sys.executable, "-c", "import numba"]
# Its stationary mode is its faster one, and it can spread over every core.
NOISEREDUCE = """
import sys, noisereduce, soundfile
audio, rate = soundfile.read(sys.argv[1], dtype="float32")
reduced = noisereduce.reduce_noise(audio.T, rate, stationary=True, n_jobs=int(sys.argv[3]))
soundfile.write(sys.argv[2], reduced.T, rate)
"""


def check_band_stop(source: Path, output: Path) -> None:
    stopped, kept = band_gain(source, output, 3000, 4000), band_gain(source, output, 200, 1000)
    require(stopped < -30 and abs(kept) < 4, f"{stopped:.1f} dB in the band and {kept:.1f} dB below it")


def checked(name: str, bench: Bench, minutes: float) -> list[object]:
    """`filter` or `remove-chirps` on music, after one run whose output is checked."""
    source, output = music(bench.folder, minutes), bench.folder / "out.wav"
    command = [FRTAUDIO, name, source, output, "--force", *(BAND_STOP if name == "filter" else ())]
    launch(command)
    if name == "filter":
        check_band_stop(source, output)
    else:
        require((score := removal_score(output, minutes)) > 30, f"the sweeps lose only {score:.1f} dB")
    return command


def band_stop(bench: Bench) -> None:
    need_ffmpeg()
    ours = checked("filter", bench, MINUTES)
    source, output = music(bench.folder, MINUTES), bench.folder / "ffmpeg.wav"
    theirs = ["ffmpeg", "-nostdin", "-y", "-i", source, "-af", AFFTFILT, output]
    launch(theirs)
    check_band_stop(source, output)
    compare(
        "`filter`, 5 min of music", "ffmpeg `afftfilt`", *race_commands(ours, theirs, rounds=bench.rounds)
    )


def beside_noisereduce(work: str, source: Path, bench: Bench) -> tuple[Times, Times]:
    import noisereduce  # noqa: F401

    output = bench.folder / "out.wav"
    peers = [[sys.executable, "-c", NOISEREDUCE, source, output, jobs] for jobs in (1, -1)]
    command = [FRTAUDIO, "remove-chirps", source, output, "--force"]
    ours, *theirs = race_commands(command, *peers, rounds=bench.rounds)
    best = min(theirs, key=lambda times: times.median)
    compare(f"`remove-chirps`, {work}", "noisereduce", ours, best)
    return ours, best


def sparse_chirps(bench: Bench) -> None:
    checked("remove-chirps", bench, MINUTES)
    ours, theirs = beside_noisereduce("5 min of music", music(bench.folder, MINUTES), bench)
    ratio = f"{theirs.megabytes / ours.megabytes:.2g}x less"
    row("its peak memory", "noisereduce", f"{ours.megabytes:.0f} MB", f"{theirs.megabytes:.0f} MB", ratio)


def dense_chirps(name: str, source: Path, bench: Bench) -> None:
    """Real chirps have no clean twin to score against, so the row says how much the run took out."""
    output = bench.folder / "out.wav"
    report_of("remove-chirps", source, output, "--force")
    before, after = (soundfile.read(path)[0] for path in (source, output))
    require(before.shape == after.shape, f"{name} changed its length")
    quieter = 10 * np.log10(np.sum(before**2) / np.sum(after**2))
    require(quieter >= 0, f"{name} grew louder")
    beside_noisereduce(f"2 min of {name} ({quieter:.1f} dB quieter)", source, bench)


def pings(bench: Bench) -> None:
    for path in in_corpus("field/pings/*", "chirps/phone_sonar*"):
        dense_chirps(f"`{path.stem}`", recordings.looped(bench.folder, path), bench)


def sirens(bench: Bench) -> None:
    dense_chirps("sirens", recordings.end_to_end(bench.folder, in_corpus("field/sirens/*")), bench)


def short_file(bench: Bench) -> None:
    commands = {
        f"`{name}`, 10 s of music": checked(name, bench, 1 / 6) for name in ("remove-chirps", "filter")
    }
    commands["`frtaudio --help`"] = [FRTAUDIO, "--help"]
    numba, *ours = race_commands(IMPORT_NUMBA, *commands.values(), rounds=3 * bench.rounds)
    for work, times in zip(commands, ours, strict=True):
        compare(work, '`python -c "import numba"`', times, numba)


def threads(name: str, bench: Bench) -> None:
    checked(name, bench, 1 / 2)
    source, options = music(bench.folder, bench.minutes), BAND_STOP if name == "filter" else []
    outputs = {count: bench.folder / f"threads-{count}.wav" for count in (2, 1)}
    commands = (
        [FRTAUDIO, name, source, path, *options, "--force", "--threads", n] for n, path in outputs.items()
    )
    times = race_commands(*commands, rounds=bench.rounds)
    require(filecmp.cmp(*outputs.values(), shallow=False), "two threads and one differ")
    compare(f"`{name}` on two threads, {bench.minutes:g} min of music", "itself on one", *times)
    for path in outputs.values():
        path.unlink()


def batch(bench: Bench) -> None:
    checked("remove-chirps", bench, 1 / 6)
    inputs = bench.folder / "batch"
    inputs.mkdir(exist_ok=True)
    for index, (host, sweep) in enumerate(recordings.periods(BATCH_FILES / 6)):
        soundfile.write(inputs / f"{index}.wav", np.clip(host + sweep, -1, 1), recordings.SAMPLERATE)
    outputs = {count: bench.folder / f"batch-{count}" for count in (2, 1)}
    command = [FRTAUDIO, "batch", PIPELINES / "remove-chirps.toml", inputs, "--force"]
    commands = ([*command, "--out-dir", path, "--threads", count] for count, path in outputs.items())
    times = race_commands(*commands, rounds=bench.rounds)
    two, one = (sorted(path.rglob("*.wav")) for path in outputs.values())
    require(len(two) == len(one) == BATCH_FILES, "files are missing")
    require(all(map(partial(filecmp.cmp, shallow=False), two, one)), "two workers and one differ")
    require(removal_score(two[0], 1 / 6) > 30, "the first file keeps its sweep")
    compare(
        f"`batch` of `remove-chirps` on two workers, {BATCH_FILES} files of 10 s", "itself on one", *times
    )


def first_run(bench: Bench) -> None:
    command, runs = checked("remove-chirps", bench, 1 / 6), []
    for attempt in range(bench.rounds):
        empty_cache = os.environ | {"NUMBA_CACHE_DIR": str(bench.folder / f"cache-{attempt}")}
        runs.append([launch(command, empty_cache) for _ in range(2)])
        require(["compiling" in run[2] for run in runs[-1]] == [True, False], "the notice of compiling")
    first, second = (Times([run[0] for run in own]) for own in zip(*runs, strict=True))
    row(
        "first `remove-chirps`", "its second run", first, second, f"{first.median - second.median:.1f} s more"
    )


PARTS = {
    "filter": band_stop,
    "music": sparse_chirps,
    "pings": pings,
    "sirens": sirens,
    "short-file": short_file,
    "filter-threads": partial(threads, "filter"),
    "removal-threads": partial(threads, "remove-chirps"),
    "batch": batch,
    "first-run": first_run,
}
