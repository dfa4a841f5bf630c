"""Stages in a row, for arrays and for files."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any, Self

from numpy.typing import ArrayLike

from frtaudio.arrays import Real
from frtaudio.audio.staging import PathLike
from frtaudio.engine.series import run_array
from frtaudio.engine.stage import Settings, Stage, Stream
from frtaudio.errors import ParameterError, PipelineError
from frtaudio.pipeline.job import Job, Progress
from frtaudio.pipeline.tables import as_settings, kind_of, plain
from frtaudio.pipeline.toml_file import read_tables

MAX_STAGES = 128


@contextmanager
def _blamed_on(place: str) -> Iterator[None]:
    try:
        yield
    except ParameterError as error:
        raise PipelineError(f"{place}: {plain(error.name)}: {error.problem}") from None


@dataclass(frozen=True)
class _Step:
    """Settings that know their place, since some values are wrong only for a certain stream."""

    place: str
    settings: Settings

    def start(self, stream: Stream) -> Stage:
        with _blamed_on(self.place):
            return self.settings.start(stream)


class Pipeline:
    """Stages that apply one after another. Each is a dict with the keys of a pipeline file's stage.

    >>> Pipeline([{"kind": "remove-chirps"}, {"kind": "filter", "via": "frft:1", "stop": "45:55"}])

    A pipeline holds no state between runs, so several threads may use one at once.
    """

    def __init__(self, stages: Iterable[Mapping[str, Any]]) -> None:
        if isinstance(stages, str | Path | Mapping):
            raise PipelineError("expected a list of stages; Pipeline.load reads a pipeline file")
        self._build(list(stages), None)

    @classmethod
    def load(cls, path: PathLike) -> Self:
        """Read a pipeline file."""
        pipeline = cls.__new__(cls)
        pipeline._build(read_tables(Path(path)), Path(path))
        return pipeline

    def _build(self, tables: list[Any], file: Path | None) -> None:
        origin = f"{file}: " if file else ""
        if not 1 <= len(tables) <= MAX_STAGES:
            raise PipelineError(
                f"{origin}a pipeline has 1 to {MAX_STAGES} [[stage]] tables, not {len(tables)}"
            )
        self._file = file
        self._steps: list[_Step] = []
        for number, table in enumerate(tables, 1):
            with _blamed_on(f"{origin}stage {number}"):
                place = f"{origin}stage {number} ({kind_of(table).kind})"
            with _blamed_on(place):
                self._steps.append(_Step(place, as_settings(table, file.parent if file else Path())))

    def __repr__(self) -> str:
        """Every setting, defaults included: pipelines that print alike do the same."""
        return f"Pipeline({[step.settings for step in self._steps]})"

    @property
    def files(self) -> list[Path]:
        """The files that the stages read, beside the audio."""
        values = (
            getattr(step.settings, field.name) for step in self._steps for field in fields(step.settings)
        )
        return [value for value in values if isinstance(value, Path)]

    def __call__(self, audio: ArrayLike, samplerate: float, *, threads: int | None = None) -> Real:
        """The output for `(frames,)` or `(frames, channels)` audio, in the same shape."""
        return run_array(self._steps, audio, samplerate, threads)[0]

    def run(
        self,
        source: PathLike,
        target: PathLike,
        *,
        subtype: str | None = None,
        bitrate: float | str | None = None,
        force: bool = False,
        threads: int | None = None,
        progress: Progress | None = None,
        around: Callable[[Job], AbstractContextManager[object]] = nullcontext,
    ) -> dict[str, Any]:
        """Stream the file `source` to `target`, in constant memory.

        Returns `frames`, `passed` (false if a stage missed its tolerance), `warnings`, and in `stages`
        what each one found. `progress` is called with the frames read so far and the total, if known.
        `around(job)` is entered before the work and left after it, to add watchers or further outputs.
        """
        protected = [*self.files, self._file] if self._file else self.files
        with Job(source, force=force, threads=threads, other_inputs=protected) as job, around(job):
            job.write(target, subtype, bitrate=bitrate)
            stages = job.run(self._steps, progress)
        reports = [
            {"kind": step.settings.kind, **stage.report()}
            for step, stage in zip(self._steps, stages, strict=True)
        ]
        passed = all(stage.passed for stage in stages)
        return {"frames": job.frames, "passed": passed, "stages": reports, "warnings": job.notes}
