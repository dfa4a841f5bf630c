"""Stages in a row, for arrays, files and live streams."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from contextlib import AbstractContextManager, nullcontext
from dataclasses import fields
from pathlib import Path
from typing import Any, Self

from numpy.typing import ArrayLike, NDArray

from frtaudio.audio.staging import PathLike
from frtaudio.engine.series import run_array, warn_of_notes
from frtaudio.errors import PipelineError
from frtaudio.pipeline.job import Job, Progress
from frtaudio.pipeline.live import LiveStream
from frtaudio.pipeline.steps import Step, blamed_on, report_of
from frtaudio.pipeline.tables import as_settings, kind_of
from frtaudio.pipeline.toml_file import read_tables

MAX_STAGES = 128


class Pipeline:
    """Stages that apply one after another, to an array, a file or a live stream.

    A pipeline holds no state between runs, so several threads may use one at once.

    Parameters
    ----------
    stages : list of dict
        Each has a ``kind`` and that kind's keys, as in a pipeline file (docs/stages.md).

    Examples
    --------
    >>> notch = frtaudio.Pipeline([{"kind": "filter", "via": "frft:1", "stop": "900:1100"}])
    >>> tone = np.hanning(8000) * np.sin(2 * np.pi * 1000 * np.arange(8000) / 8000)
    >>> print(abs(notch(tone, 8000)).max() < 0.001)
    True
    """

    def __init__(self, stages: Iterable[Mapping[str, Any]]) -> None:
        if isinstance(stages, str | Path | Mapping):
            raise PipelineError("expected a list of stages; Pipeline.load reads a pipeline file")
        self._build(list(stages), None)

    @classmethod
    def load(cls, path: PathLike) -> Self:
        """Read the pipeline file at `path`."""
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
        self._steps: list[Step] = []
        for number, table in enumerate(tables, 1):
            with blamed_on(f"{origin}stage {number}"):
                place = f"{origin}stage {number} ({kind_of(table).kind})"
            with blamed_on(place):
                self._steps.append(Step(place, as_settings(table, file.parent if file else Path())))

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

    def __call__(
        self, audio: ArrayLike, samplerate: float, *, axis: int = 0, threads: int | None = None
    ) -> NDArray[Any]:
        """The output of `run_array` alone. The report's warnings are issued as `FrtAudioWarning`."""
        output, stages = run_array(self._steps, audio, samplerate, threads, axis=axis)
        warn_of_notes(stages)
        return output

    def run_array(
        self, audio: ArrayLike, samplerate: float, *, axis: int = 0, threads: int | None = None
    ) -> tuple[NDArray[Any], dict[str, Any]]:
        """Process an array, and say what the stages found.

        Parameters
        ----------
        audio : array, (frames,) or (frames, channels)
            Floats with full scale at 1, or integer PCM.
        samplerate : float
            In Hz.
        axis : int
            The axis of time: -1 for (channels, frames).
        threads : int, optional
            By default one for each core, up to 8.

        Returns
        -------
        output : array
            In the shape and type of `audio`.
        report : dict
            As from `run`.

        Examples
        --------
        >>> output, report = frtaudio.Pipeline([{"kind": "hilbert"}]).run_array(np.zeros(5000), 8000)
        >>> report["stages"]
        [{'kind': 'hilbert', 'size': 2048, 'hop': 512}]
        """
        output, stages = run_array(self._steps, audio, samplerate, threads, axis=axis)
        return output, report_of(self._steps, stages, output.shape[axis % output.ndim])

    def stream(
        self, samplerate: float, channels: int, *, axis: int = 0, threads: int | None = None
    ) -> LiveStream:
        """Open a live stream. The kernels load now, so that no block waits for them.

        Parameters
        ----------
        samplerate : float
            In Hz.
        channels : int
            In each block.
        axis : int
            The blocks' axis of time: -1 for (channels, frames).
        threads : int, optional
            By default one for each core, up to 8.

        Returns
        -------
        LiveStream
            A context manager with `process`, `flush`, `latency` and `report`.

        Examples
        --------
        >>> with frtaudio.Pipeline([{"kind": "hilbert", "size": 256}]).stream(48000, 2) as stream:
        ...     print(stream.latency, stream.process(np.zeros((1000, 2))).shape, stream.flush().shape)
        255 (768, 2) (232, 2)
        """
        return LiveStream(self._steps, samplerate, channels, axis, threads)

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
        """Process a file of any length, in constant memory.

        Parameters
        ----------
        source, target : path
            The suffix of `target` sets its format. "-" is standard input or output.
        subtype : str, optional
            The output's sample format, such as "FLOAT". By default the input's.
        bitrate : float, optional
            Of a lossy output, in kbit/s. By default the input's.
        force : bool
            Whether an existing `target` may be replaced.
        threads : int, optional
            By default one for each core, up to 8.
        progress : callable, optional
            Is given the frames read so far, and their total or None.
        around : callable, optional
            ``around(job)`` is entered before the work and left after it, to add watchers or outputs.

        Returns
        -------
        dict
            ``frames``, ``passed`` (false if a stage missed its tolerance), ``warnings``, and in ``stages``
            what each one found.
        """
        protected = [*self.files, self._file] if self._file else self.files
        with Job(source, force=force, threads=threads, other_inputs=protected) as job, around(job):
            job.write(target, subtype, bitrate=bitrate)
            stages = job.run(self._steps, progress)
        return report_of(self._steps, stages, job.frames) | {"warnings": job.notes}
