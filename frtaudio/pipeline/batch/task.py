"""The work on one file, which is the same in a local process and on a cluster."""

from collections.abc import Generator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import frtaudio
from frtaudio.audio.format import LOSSY_SUBTYPES
from frtaudio.audio.reader import AudioReader
from frtaudio.audio.target_format import target_format
from frtaudio.errors import FileError, FrtAudioError
from frtaudio.pipeline.pipeline import Pipeline


@dataclass(frozen=True, slots=True)
class Task:
    """Paths are absolute. A worker writes only the `draft`, so a lost or repeated task does no harm."""

    pipeline: Pipeline
    subtype: str | None
    source: Path
    draft: Path
    size: int  # of the source, in bytes
    bitrate: float | None = None  # kbit/s, for a lossy output
    version: str = frtaudio.__version__


@dataclass(frozen=True, slots=True)
class Result:
    """Why there is no output, or else what the stages said. The ledger stores these fields."""

    error: str = ""
    passed: bool = True
    frames: int | None = None
    warnings: list[str] = field(default_factory=list)
    stages: list[dict[str, Any]] = field(default_factory=list)


# What an executor yields, several times a second: the tasks that have ended since, if any.
Endings = Generator[list[tuple[Task, Result]], None, None]


def perform(task: Task, threads: int) -> Result:
    """Write the task's draft. Whatever goes wrong is in the result, so that the other files go on."""
    if task.version != frtaudio.__version__:
        return Result(f"the worker has frtaudio {frtaudio.__version__}; install {task.version} there")

    def check_wanted(*_: object) -> None:
        if not task.draft.parent.is_dir():  # also how a cluster's worker learns that the batch has ended
            raise FileError(f"the worker cannot see {task.draft.parent}; it needs the same storage and paths")

    def unnamed(message: str) -> str:
        return message.replace(f"{task.source}: ", "").replace(f"{task.draft}: ", "output: ")

    try:
        check_wanted()
        report = task.pipeline.run(
            task.source,
            task.draft,
            subtype=task.subtype,
            bitrate=_bitrate(task),
            force=True,
            threads=threads,
            progress=check_wanted,
        )
    except FrtAudioError as error:
        return Result(unnamed(str(error)))
    except MemoryError:
        return Result("out of memory; use fewer --threads")
    except Exception as error:
        return Result(f"a fault in frtaudio: {error!r}")
    return Result(
        passed=bool(report["passed"]),
        frames=report["frames"],
        warnings=[unnamed(warning) for warning in report["warnings"]],
        stages=[_figures(stage) for stage in report["stages"]],
    )


def _bitrate(task: Task) -> float | None:
    """A folder may mix lossy and lossless files, and the bitrate is meant for the lossy ones."""
    if task.bitrate is None:
        return None
    with AudioReader(task.source) as reader:
        written, _ = target_format(task.draft, reader.format, task.subtype)
    return task.bitrate if written.subtype in LOSSY_SUBTYPES else None


def _figures(stage: dict[str, Any]) -> dict[str, Any]:
    """A stage's report at a fixed size: a list becomes its length, and nested detail is left out."""
    return {
        key: len(value) if isinstance(value, list) else value
        for key, value in stage.items()
        if value is not None and not isinstance(value, dict)
    }
