"""Timing contestants side by side, and printing the ratios."""

import argparse
import compileall
import json
import platform
import re
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import frtaudio
from frtaudio.engine.workers import available_cores

FRTAUDIO = str(Path(sys.executable).with_name("frtaudio"))
# A child's peak memory starts from its parent's, so commands are launched from a bare interpreter.
_LAUNCHER = """
import os, sys, time
quiet = [(os.POSIX_SPAWN_OPEN, 1, os.devnull, os.O_WRONLY, 0)]
start = time.perf_counter()
_, status, usage = os.wait4(os.posix_spawnp(sys.argv[1], sys.argv[1:], os.environ, file_actions=quiet), 0)
print(time.perf_counter() - start, usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e6 / 1024))
sys.exit(status != 0)
"""


class Failed(Exception):
    """A row has no figure: a command failed, or its output is wrong."""


class Skipped(Exception):
    """A row needs something that this machine lacks."""


@dataclass(frozen=True)
class Bench:
    """What the rows of one run share."""

    folder: Path  # for inputs and outputs; deleted at the end
    rounds: int  # of each whole process
    minutes: float  # of the long file


@dataclass(frozen=True)
class Times:
    """Repeated measurements of one contestant."""

    seconds: Sequence[float]
    megabytes: float = 0.0  # the peak, for a whole process

    @property
    def median(self) -> float:
        return statistics.median(self.seconds)

    def __str__(self) -> str:
        """The median, and the median deviation from it."""
        spread = statistics.median(abs(each / self.median - 1) for each in self.seconds)
        scale, unit = next(
            each for each in ((1, "s"), (1e3, "ms"), (1e6, "µs")) if self.median * each[0] >= 1
        )
        return f"{self.median * scale:.3g} {unit}" + f" ±{100 * spread:.0f} %" * (len(self.seconds) > 1)


def race(*contestants: Callable[[], object], rounds: int, calls: int = 1) -> list[Times]:
    """Time warm functions in turn, so that a slow spell of the machine hits them all."""
    seconds: list[list[float]] = [[] for _ in contestants]
    for _ in range(rounds):
        for contestant, record in zip(contestants, seconds, strict=True):
            start = time.perf_counter()
            for _ in range(calls):
                contestant()
            record.append((time.perf_counter() - start) / calls)
    return [Times(record) for record in seconds]


def launch(command: Sequence[object], environment: dict[str, str] | None = None) -> tuple[float, float, str]:
    """Run a whole process. Returns its seconds, its peak megabytes and its stderr."""
    words = [sys.executable, "-S", "-c", _LAUNCHER, *map(str, command)]
    done = subprocess.run(words, capture_output=True, text=True, env=environment)
    if done.returncode:
        raise Failed(f"{' '.join(words[4:])}: {done.stderr.strip()}")
    seconds, megabytes = map(float, done.stdout.split())
    return seconds, megabytes, done.stderr


def report_of(*arguments: object) -> dict[str, Any]:
    """Run frtaudio, untimed, and return what it prints for `--json`."""
    done = subprocess.run([FRTAUDIO, *map(str, arguments), "--json"], capture_output=True, text=True)
    if done.returncode:
        raise Failed(done.stderr.strip())
    return json.loads(done.stdout)


def race_commands(*commands: Sequence[object], rounds: int) -> list[Times]:
    """The same as `race`, for whole processes."""
    runs = [[launch(command) for command in commands] for _ in range(rounds)]
    return [Times([run[0] for run in own], max(run[1] for run in own)) for own in zip(*runs, strict=True)]


def require(right: object, what: str) -> None:
    """Stop unless an output is right: a wrong answer's speed means nothing."""
    if not right:
        raise Failed(f"wrong output: {what}")


def need_ffmpeg() -> None:
    if not shutil.which("ffmpeg"):
        raise Skipped("ffmpeg is not installed")


def heading(*columns: str) -> None:
    """Start a Markdown table, under the name of the machine."""
    info = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    processor = model[1] if model else platform.machine()
    print(f"{processor}, {available_cores()} cores, Python {platform.python_version()}\n")
    row(*columns)
    row(*["---"] * len(columns))


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def compare(work: str, beside: str, ours: Times, theirs: Times) -> None:
    """A row with both times and their ratio."""
    ratio, word = max((theirs.median / ours.median, "faster"), (ours.median / theirs.median, "slower"))
    row(work, beside, ours, theirs, f"{ratio:.0f}x {word}" if ratio >= 100 else f"{ratio:.3g}x {word}")


def run(parts: dict[str, Callable[[Bench], None]], columns: Sequence[str], about: str | None) -> None:
    """Print the rows that the command line names, or all. A row that fails does not stop the others."""
    parser = argparse.ArgumentParser(description=about)
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(parts))
    parser.add_argument("--rounds", type=int, default=3, help="runs of each command (default: 3)")
    parser.add_argument("--minutes", type=float, default=60, help="length of the long file (default: 60)")
    options = parser.parse_args()
    if unknown := [name for name in options.names if name not in parts]:
        parser.error(f"no row is named {unknown[0]}; choose from {', '.join(parts)}")
    if options.rounds < 1 or options.minutes < 5:
        parser.error("it takes at least 1 round and 5 minutes")
    compileall.compile_dir(Path(frtaudio.__file__).parent, quiet=1)  # as pip did for the peers
    heading(*columns)
    failed = False
    with tempfile.TemporaryDirectory() as folder:
        for name in options.names or parts:
            try:
                parts[name](Bench(Path(folder), options.rounds, options.minutes))
            except ModuleNotFoundError as error:
                row(name, f"skipped: {error.name} is not installed")
            except Skipped as reason:
                row(name, f"skipped: {reason}")
            except Failed as reason:
                row(name, f"failed: {reason}")
                failed = True
    sys.exit(failed)
