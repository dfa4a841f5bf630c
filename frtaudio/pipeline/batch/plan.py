"""Which files a batch takes and where each one's output goes. Planning writes nothing."""

import mimetypes
import os
import unicodedata
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from frtaudio.audio.format import CONTAINER_OF_SUFFIX
from frtaudio.audio.reader import AudioReader
from frtaudio.audio.staging import PathLike, is_standard
from frtaudio.errors import FileError

REPORT_NAME = "frtaudio-report.csv"

# Taken from folders too, and written as WAV.
_READ_ONLY_SUFFIXES = (
    *(".aac", ".ac3", ".amr", ".ape", ".au", ".caf", ".mp2", ".wma", ".wv"),
    *(".avi", ".flv", ".m2ts", ".mpeg", ".mpg", ".mts", ".ogv", ".wmv"),
)
_SUFFIXES = frozenset([*CONTAINER_OF_SUFFIX, *_READ_ONLY_SUFFIXES])

PassOver = Callable[[Path], None]


@dataclass(frozen=True, slots=True)
class Item:
    """An input, and its output's place under the output folder. With a `problem` it cannot be read."""

    source: Path
    name: Path
    problem: str = ""


def plan(
    inputs: Sequence[PathLike],
    out_dir: Path,
    protected: Iterable[Path] = (),
    passed_over: PassOver = lambda _: None,
) -> list[Item]:
    """The items of a batch, in order of name. No output may land on an input or a `protected` file.

    `passed_over` is called for each file in a folder that holds audio, but is left out for its suffix.
    """
    others: list[Path] = []
    found = (item for argument in inputs for item in _expand(argument, out_dir, others))
    unique = {(item.name, _identity(item.source) or item.source): item for item in found}
    items = sorted(unique.values(), key=lambda item: item.name)
    taken = {identity for _, identity in unique}
    for path in dict.fromkeys(others):
        if _identity(path) not in taken and _holds_audio(path):
            passed_over(path)
    if not items:
        suffixes = ", ".join(sorted(_SUFFIXES))
        raise FileError(f"{', '.join(map(str, inputs))}: no audio files found (suffixes: {suffixes})")
    readable = [item for item in items if not item.problem]
    _refuse_collisions(readable, out_dir)
    _refuse_obstacles(readable, out_dir, [*protected, *(item.source for item in items)])
    return items


def _expand(argument: PathLike, out_dir: Path, others: list[Path]) -> Iterator[Item]:
    """A folder's contents go straight into the output folder, and so does a file."""
    path = Path(argument)
    if is_standard(argument) or not os.fspath(argument):
        raise FileError(f"{os.fspath(argument)!r}: a batch takes files and folders; name one")
    if not os.path.lexists(path):
        raise FileError(f"{path}: there is no such file or folder")
    if _is_folder(path):
        yield from _walk(path, out_dir, others)
    else:
        yield _item(path, Path(path.name))


def _walk(root: Path, out_dir: Path, others: list[Path]) -> Iterator[Item]:
    """Each folder is entered once, and links come last, so that a folder keeps its real name."""
    seen = set() if _identity(root) == _identity(out_dir) else {_identity(out_dir)}
    folders = deque([root])
    while folders:
        folder = folders.popleft()
        if (identity := _identity(folder)) and identity in seen:
            continue
        seen.add(identity)
        try:
            paths = sorted(path for path in folder.iterdir() if not path.name.startswith("."))
        except OSError as error:
            yield Item(folder, folder.relative_to(root), f"the folder cannot be read: {error.strerror}")
            continue
        for path in paths:
            if not _is_folder(path):
                if path.suffix.lower() in _SUFFIXES:
                    yield _item(path, path.relative_to(root))
                else:
                    others.append(path)
            elif not os.path.islink(path):  # noqa: PTH114
                folders.appendleft(path)
            elif not any(inner.resolve().is_relative_to(path.resolve()) for inner in (folder, root)):
                folders.append(path)


def _item(source: Path, name: Path) -> Item:
    if name.suffix.lower() not in CONTAINER_OF_SUFFIX:
        name = name.with_name(f"{name.name}.wav")
    is_special = _identity(source) and not source.is_file()  # opening a FIFO would wait for ever
    return Item(source, name, "is not an ordinary file" if is_special else "")


def _refuse_collisions(items: Sequence[Item], out_dir: Path) -> None:
    """Names are compared as macOS, Windows and memory cards do it, since archives get copied there."""
    real = cache(lambda folder: Path(os.path.realpath(out_dir / folder)))

    def place(name: Path) -> Path:
        return Path(unicodedata.normalize("NFC", str(real(name.parent) / name.name)).casefold())

    def clash(first: object, second: Item) -> FileError:
        advice = "rename one, or name a folder that holds both"
        return FileError(f"{first} and {second.source} would share {out_dir / second.name}; {advice}")

    files: dict[Path, object] = {place(Path(REPORT_NAME)): "the report"}
    folders: dict[Path, Item] = {}
    for item in items:
        if (target := place(item.name)) in files:
            raise clash(files[target], item)
        files[target] = item.source
        folders.setdefault(target.parent, item)
    for folder, item in folders.items():
        for above in (folder, *folder.parents):
            if above in files:
                raise clash(files[above], Item(item.source, item.name.parent))


def _refuse_obstacles(items: Sequence[Item], out_dir: Path, inputs: Iterable[Path]) -> None:
    """What not even --force may replace."""
    taken = {_identity(path) for path in inputs} - {None}
    targets = [out_dir / REPORT_NAME, *(out_dir / item.name for item in items)]
    for target in targets:
        if (identity := _identity(target)) in taken:
            raise FileError(f"{target}: is also an input; choose another --out-dir")
        if identity and not target.is_file():
            raise FileError(f"{target}: is not an ordinary file; move it, or choose another --out-dir")
    for parent in {target.parent for target in targets}:
        for folder in (parent, *parent.parents):
            if os.path.lexists(folder) and not _is_folder(folder):
                raise FileError(f"{folder}: is not a folder; move it, or choose another --out-dir")


def _holds_audio(path: Path) -> bool:
    kind = mimetypes.guess_type(path.name)[0] or ""
    if kind.startswith(("text/plain", "text/csv", "image/")) or not os.path.isfile(path):  # noqa: PTH113
        return False
    try:
        with AudioReader(path.absolute()):
            return True
    except FileError:
        return False


def _is_folder(path: Path) -> bool:
    return os.path.isdir(path)  # noqa: PTH112, as Path.is_dir raises where permission is lacking


def _identity(path: Path) -> tuple[int, int] | None:
    """What is the same under every name of a file; None if `path` leads nowhere."""
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_dev, status.st_ino
