"""One pass from an input file, through stages, to any number of outputs."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from types import TracebackType
from typing import Any, Self

import numpy as np

from frtaudio.arrays import Real, block_frames
from frtaudio.audio.format import FLOAT_SUBTYPES, AudioFormat, integer_bits
from frtaudio.audio.reader import AudioReader
from frtaudio.audio.samples import quantise
from frtaudio.audio.staging import PathLike, is_standard, output_name, staged_file
from frtaudio.audio.writer import AudioWriter
from frtaudio.engine.series import Startable, run_blocks
from frtaudio.engine.stage import Stage, Stream
from frtaudio.engine.workers import Workers
from frtaudio.errors import FileError

Progress = Callable[[int, int | None], None]  # frames read so far, and in all if that is known
Watcher = Callable[[Real, Real], None]  # a block of the input, and the same frames of the output


class Job:
    """A context manager: name the outputs, call `run`, and they appear when the block ends well.

    Every output is checked and opened before any work. None may be the source or one of `other_inputs`.
    """

    def __init__(
        self,
        source: PathLike,
        *,
        force: bool = False,
        threads: int | None = None,
        other_inputs: Iterable[PathLike] = (),
    ) -> None:
        self._force, self._inputs = force, (source, *other_inputs)
        with ExitStack() as cleanup:
            workers = cleanup.enter_context(Workers(threads))
            self.reader = cleanup.enter_context(AudioReader(source))
            self._cleanup = cleanup.pop_all()
        self.stream = Stream(
            self.reader.format.samplerate, self.reader.format.channels, self.reader.dtype, workers
        )
        self.frames = 0
        self.stages: list[Stage] = []
        self._output: AudioWriter | None = None
        self._writers: list[AudioWriter] = []
        self._watchers: list[Watcher] = []
        self._is_unchanged = False  # followed only for an output that could be a copy
        self._claimed: set[str] = set()

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        self._cleanup.__exit__(kind, error, trace)

    @property
    def notes(self) -> list[str]:
        """Warnings from the reader, the stages and the writers, complete after `run`."""
        parts: list[AudioReader | Stage | AudioWriter] = [self.reader, *self.stages, *self._writers]
        return [note for part in parts for note in part.notes]

    def write(
        self,
        path: PathLike,
        subtype: str | None = None,
        format: AudioFormat | None = None,
        *,
        bitrate: float | str | None = None,
    ) -> AudioFormat:
        """Send the stages' output to `path`, by default in the input's format. Returns the format used.

        A lossy output gets `bitrate`, in kbit/s, or else the input's. If it is of the input's kind and no
        sample changes, it is a copy of the input.
        """
        source = self.reader.format
        format = replace(format, tags=source.tags, extras=source.extras) if format else source
        self._output = self._open_writer(path, subtype, format, bitrate)
        if self._output.may_copy:
            self._is_unchanged = True
            self.watch(self._compare)
        return self._output.format

    def write_removed(self, path: PathLike, subtype: str | None = None) -> None:
        """Send the input less the output to `path`. The output's rounding counts, so the two sum exactly."""
        sound_alone = replace(self.reader.format, tags=(), extras=(), origin=None)
        writer = self._open_writer(path, subtype, sound_alone)
        stored_as = (self._output or writer).format.subtype
        self.watch(lambda before, after: writer.write(before - _rounded(after, stored_as)))

    def side_file(self, path: PathLike) -> Path:
        """A temporary file that becomes `path` along with the audio."""
        self._claim(path)
        return self._cleanup.enter_context(staged_file(path, force=self._force, inputs=self._inputs))

    def watch(self, watcher: Watcher) -> None:
        """Show `watcher` each block of the output beside the input that it came from."""
        self._watchers.append(watcher)

    def run(self, settings: Sequence[Startable], progress: Progress | None = None) -> list[Any]:
        """Stream the whole input through the stages, and return them finished."""
        self.stages = [each.start(self.stream) for each in settings]
        is_live = any(writer.is_live for writer in self._writers)
        if is_live and self.reader.frames is None:  # so that a feed's first block need not wait for kernels
            for stage in self.stages:
                stage.warm_up()
        unanswered: deque[Real] = deque()  # input whose output is yet to come

        def blocks() -> Iterator[Real | None]:
            read = self.reader.live_blocks if is_live else self.reader.blocks
            for block in read(block_frames(self.stream.channels)):
                if block is None:  # a slow feed has no more for now
                    yield None
                    continue
                if self._watchers:
                    unanswered.append(block)
                yield block
                self.frames += len(block)
                if progress:
                    progress(self.frames, self.reader.frames)

        for block in run_blocks(self.stages, blocks()):
            if self._output:
                self._output.write(block)
            if self._watchers:
                before = _take(unanswered, len(block))
                for watcher in self._watchers:
                    watcher(before, block)
            del block  # it may be a view of a whole window, which would stay while the next is cleaned
        if self._output and self._is_unchanged:
            self._output.copy_input()
        return self.stages

    def _compare(self, before: Real, after: Real) -> None:
        self._is_unchanged = self._is_unchanged and np.array_equal(before, after)

    def _claim(self, path: PathLike) -> None:
        place = "-" if is_standard(path) else os.path.realpath(path)
        if place in self._claimed and place != os.devnull:
            raise FileError(f"{output_name(path)}: is named for two outputs; give each its own name")
        self._claimed.add(place)

    def _open_writer(
        self, path: PathLike, subtype: str | None, format: AudioFormat, bitrate: float | str | None = None
    ) -> AudioWriter:
        self._claim(path)
        writer = AudioWriter(
            path,
            format,
            subtype=subtype,
            bitrate=bitrate,
            force=self._force,
            inputs=self._inputs,
            frames=self.reader.frames,
        )
        self._writers.append(self._cleanup.enter_context(writer))
        return writer


def _take(blocks: deque[Real], frames: int) -> Real:
    """Remove the first `frames` frames from `blocks`, and return them."""
    taken = []
    while frames:
        block = blocks.popleft()
        if len(block) > frames:
            blocks.appendleft(block[frames:])
        taken.append(block[:frames])
        frames -= len(taken[-1])
    return np.concatenate(taken)


def _rounded(block: Real, subtype: str) -> Real:
    """`block` as it reads back from a file."""
    values, _ = quantise(block, subtype)
    return values if subtype in FLOAT_SUBTYPES else values * 2.0 ** (1 - integer_bits(subtype))
