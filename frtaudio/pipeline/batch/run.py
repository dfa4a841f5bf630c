"""A batch from start to end: skip what is finished, hand out the rest, and put each draft in its place."""

import errno
import os
import shutil
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from functools import partial
from pathlib import Path

from frtaudio.audio.bitrate import parse_bitrate
from frtaudio.audio.staging import PathLike, staged_file, write_errors
from frtaudio.audio.target_format import SUBTYPES
from frtaudio.engine.workers import MAX_THREADS, available_cores, check_threads
from frtaudio.errors import FileError, ParameterError, not_one_of
from frtaudio.pipeline.batch.cluster import connected, run_on_cluster
from frtaudio.pipeline.batch.ledger import Entry, Ledger, fingerprint, open_ledger, stamp
from frtaudio.pipeline.batch.local import run_locally
from frtaudio.pipeline.batch.plan import REPORT_NAME, Item, PassOver, plan
from frtaudio.pipeline.batch.report import Line, write_report
from frtaudio.pipeline.batch.task import Endings, Result, Task
from frtaudio.pipeline.job import Progress
from frtaudio.pipeline.pipeline import Pipeline

Executor = Callable[[Sequence[Task]], Endings]
Notify = Callable[[str], None]


def run_batch(
    pipeline_file: PathLike,
    inputs: Sequence[PathLike],
    out_dir: PathLike,
    *,
    subtype: str | None = None,
    bitrate: float | str | None = None,
    force: bool = False,
    threads: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
    notify: Notify = lambda _: None,
    passed_over: PassOver = lambda _: None,
) -> list[Line]:
    """Run a pipeline file on files and folders, write the report, and return its lines.

    `force` redoes every file and replaces whatever is in an output's place. `progress` is called with
    the bytes of input done and in all, and `notify` with a message for each file that fails.
    `passed_over` is called for each file that holds audio, but is left out because of its suffix.
    """
    if not os.fspath(out_dir):
        raise ParameterError("out_dir", "is empty; name a folder")
    folder, subtype = Path(out_dir), _checked_subtype(subtype)
    kilobits = None if bitrate is None else parse_bitrate(bitrate)
    # A cluster's workers run in other folders, and must find the files that the pipeline names.
    pipeline = Pipeline.load(Path(pipeline_file).absolute() if scheduler else pipeline_file)
    items = plan(inputs, folder, [Path(pipeline_file), *pipeline.files], passed_over)
    with _executor(scheduler, threads, notify) as execute, open_ledger(folder) as ledger:
        batch = _Batch(pipeline, subtype, kilobits, folder, ledger, force, notify)
        lines = [batch.add(item) for item in items]
        try:
            batch.run(execute, progress)
        finally:
            write_report(folder / REPORT_NAME, lines)
    return lines


@contextmanager
def _executor(scheduler: str | None, threads: int | None, notify: Notify) -> Iterator[Executor]:
    if threads is not None:
        check_threads(threads)
    if scheduler is None:
        yield partial(run_locally, cores=threads or min(available_cores(), MAX_THREADS))
    else:
        with connected(scheduler, notify) as client:
            yield partial(run_on_cluster, threads=threads or 1, client=client)


def _checked_subtype(subtype: str | None) -> str | None:
    """A misspelling is refused once, and not for each file."""
    if subtype is None:
        return None
    known = dict.fromkeys(each for choices in SUBTYPES.values() for each in choices)
    if subtype.strip().upper() not in known:
        raise ParameterError("subtype", not_one_of(subtype, known))
    return subtype.strip().upper()


class _Batch:
    """The only writer of outputs and of the ledger."""

    def __init__(
        self,
        pipeline: Pipeline,
        subtype: str | None,
        bitrate: float | None,
        out_dir: Path,
        ledger: Ledger,
        force: bool,
        notify: Notify,
    ) -> None:
        self._task = partial(Task, pipeline, subtype, bitrate=bitrate)
        self._fingerprint = fingerprint(pipeline, subtype, bitrate)
        self._out_dir, self._ledger, self._force, self._notify = out_dir, ledger, force, notify
        self._due: dict[Task, tuple[Item, str, Line]] = {}  # with the input's stamp from before the work

    def add(self, item: Item) -> Line:
        """The item's line of the report. Unless that is settled already, `run` will fill it in."""
        line = Line(item.source, self._out_dir / item.name)
        if item.problem:
            return self._settle(line, Result(item.problem))
        try:
            source_stamp, size = stamp(item.source), item.source.stat().st_size
        except OSError as error:
            return self._settle(line, Result(f"cannot be read: {error.strerror}"))
        entry = self._check_own(item, source_stamp)
        if entry and (found := _stamp_of_output(line.target)):
            if found not in (entry.output_stamp, entry.replaced_stamp):
                problem = f"{line.target} has been changed since it was made; delete it to have it made again"
                return self._settle(line, Result(problem))
            made_from = entry.source_stamp, entry.fingerprint, entry.output_stamp
            if made_from == (source_stamp, self._fingerprint, found):
                line.is_reused = True
                return self._settle(line, entry.result)
        draft = self._ledger.drafts / f"{len(self._due)}{item.name.suffix}"
        self._due[self._task(item.source.absolute(), draft, size)] = item, source_stamp, line
        return line

    def run(self, execute: Executor, progress: Progress | None) -> None:
        """Do the files that are due, the largest first, so that no long one starts last."""
        tasks = sorted(self._due, key=lambda task: -task.size)
        total = sum(task.size for task in tasks)
        done = shown = 0
        with closing(execute(tasks)) as beats:
            for ended in beats:
                for task, result in ended:
                    self._finish(task, result)
                    done += task.size
                if progress:
                    shown = max(shown, done + _bytes_in(self._ledger.drafts))
                    progress(min(shown, total), total)

    def _check_own(self, item: Item, source_stamp: str) -> Entry | None:
        """Refuse to replace any file but an earlier output of this input. Returns that output's entry."""
        target = self._out_dir / item.name
        if self._force or not os.path.lexists(target):
            return None
        entry = self._ledger.get(item.name)
        advice = "use --force to overwrite it, or choose another --out-dir"
        if entry is None:
            raise FileError(f"{target}: already exists, and this batch did not make it; {advice}")
        if entry.source_stamp != source_stamp and entry.source != os.path.realpath(item.source):
            raise FileError(f"{target}: was made from {entry.source}, not from {item.source}; {advice}")
        return entry

    def _finish(self, task: Task, result: Result) -> None:
        """The entry comes first: after a kill between the two steps, the output is redone, not disowned."""
        item, source_stamp, line = self._due.pop(task)
        if not result.error:
            try:
                with write_errors(line.target):
                    self._check_own(item, source_stamp)  # a file may have appeared meanwhile
                    source = os.path.realpath(item.source)
                    stamps = stamp(task.draft), _stamp_of_output(line.target)
                    entry = Entry(source, source_stamp, self._fingerprint, *stamps, result)
                    line.target.parent.mkdir(parents=True, exist_ok=True)
                    self._ledger.put(item.name, entry)
                    _move(task.draft, line.target)
            except FileError as error:
                result = Result(str(error))
        with suppress(OSError):
            task.draft.unlink()
        self._settle(line, result)

    def _settle(self, line: Line, result: Result) -> Line:
        line.result = result
        if line.cause:
            self._notify(f"error: {line.source}: {line.cause}")
        return line


def _stamp_of_output(target: Path) -> str | None:
    """None if there is nothing to lose: no file, or an empty one."""
    with suppress(OSError):
        if target.stat().st_size:
            return stamp(target)
    return None


def _move(draft: Path, target: Path) -> None:
    try:
        draft.replace(target)
    except OSError as error:
        if error.errno != errno.EXDEV:
            raise
        with staged_file(target, force=True) as part:  # a subfolder that lies on another disk
            shutil.copy2(draft, part)


def _bytes_in(drafts: Path) -> int:
    """How far the files under way have come, since an output is about as large as its input."""
    size = 0
    with suppress(OSError):
        for draft in drafts.glob("*.part"):
            size += draft.stat().st_size
    return size
