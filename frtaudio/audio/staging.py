"""Safe outputs: a file is written under a temporary name, and takes its own only when it is complete."""

import errno
import os
import shutil
import stat
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from frtaudio.errors import FileError

PathLike = str | os.PathLike[str]

STDIN, STDOUT = 0, 1
_MOVE_STEP = 2**23


def is_standard(path: PathLike) -> bool:
    """Whether `path` is "-", which stands for standard input or output."""
    return os.fspath(path) == "-"


def output_name(path: PathLike) -> str:
    """What messages call the output `path`."""
    return "standard output" if is_standard(path) else os.fspath(path)


def is_stream(path: PathLike) -> bool:
    """Whether the output `path` is "-", a FIFO or a device such as /dev/null: written to, never replaced."""
    status = _status(path, STDOUT)
    mode = status.st_mode if status else 0
    return is_standard(path) or stat.S_ISFIFO(mode) or stat.S_ISCHR(mode)


def open_stream(path: PathLike) -> BinaryIO:
    """Open an output for which `is_stream` holds."""
    return open(STDOUT, "wb", closefd=False) if is_standard(path) else Path(path).open("wb")


@contextmanager
def write_errors(path: PathLike) -> Iterator[None]:
    """Turn an `OSError` into a `FileError` that names `path`. A closed pipe is no fault, and passes."""
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        full = error.errno in (errno.ENOSPC, errno.EDQUOT)
        cause = "the disk is full; free some space or write elsewhere" if full else error.strerror or error
        raise FileError(f"{output_name(path)}: cannot be written: {cause}") from error


def check_target(path: PathLike, *, force: bool, inputs: Iterable[PathLike] = ()) -> None:
    """Raise `FileError` unless an output may be written to `path`.

    `force` allows an existing file to be replaced, but never one of the `inputs`, under whatever name.
    """
    name = output_name(path)
    if not name or "\0" in name:
        raise FileError(f"{name!r} is not a file name")
    target = _status(path, STDOUT)
    if target and stat.S_ISREG(target.st_mode):
        sources = (_status(source, STDIN) for source in inputs)
        if any(source and os.path.samestat(source, target) for source in sources):
            raise FileError(f"{name}: is also an input; choose another name for the output")
    if is_stream(path):
        return
    if name.endswith(("/", os.sep)) or (target and stat.S_ISDIR(target.st_mode)):
        raise FileError(f"{name}: is a folder; name a file")
    if target and not stat.S_ISREG(target.st_mode):
        raise FileError(f"{name}: is not an ordinary file; choose another name for the output")
    if os.path.lexists(path) and not force:
        raise FileError(f"{name}: already exists; use --force to overwrite it")
    with write_errors(path):
        _check_folder(name, Path(os.path.realpath(path)))


@contextmanager
def staged_file(path: PathLike, *, force: bool, inputs: Iterable[PathLike] = ()) -> Iterator[Path]:
    """Yield an empty temporary file that becomes `path` if the block ends well, and is deleted if not.

    It lies beside the target, so that the rename is atomic. A symbolic link is followed, not replaced.
    A target for which `is_stream` holds gets a copy of the finished file.
    """
    inputs = tuple(inputs)
    check_target(path, force=force, inputs=inputs)
    with write_errors(path):
        if is_stream(path):
            with tempfile.TemporaryDirectory(prefix="frtaudio-") as folder, _temporary(Path(folder)) as part:
                yield part
                with part.open("rb") as finished, open_stream(path) as stream:
                    shutil.copyfileobj(finished, stream)
        else:
            target = Path(os.path.realpath(path))
            with _temporary(target.parent) as part:
                yield part
                check_target(path, force=force, inputs=inputs)  # a file may have appeared meanwhile
                part.replace(target)


def replace_start(file: BinaryIO, size: int, start: bytes) -> None:
    """Put `start` in place of the first `size` bytes of `file`, and go to its end."""
    rest = file.seek(0, os.SEEK_END) - size
    offsets = range(0, rest if len(start) != size else 0, _MOVE_STEP)
    for offset in reversed(offsets) if len(start) > size else offsets:
        file.seek(size + offset)
        piece = file.read(min(_MOVE_STEP, rest - offset))
        file.seek(len(start) + offset)
        file.write(piece)
    file.seek(0)
    file.write(start)
    file.seek(file.truncate(len(start) + rest))


@contextmanager
def _temporary(folder: Path) -> Iterator[Path]:
    """A hidden file with the permissions of any new file, which `tempfile` would not give it."""
    part = folder / f".frtaudio-{os.urandom(8).hex()}.part"
    try:
        part.touch(exist_ok=False)
        yield part
    finally:
        with suppress(OSError):
            part.unlink()


def _check_folder(name: str, target: Path) -> None:
    if not target.parent.is_dir():
        raise FileError(f"{name}: there is no folder {target.parent}; create it first")
    if not os.access(target.parent, os.W_OK | os.X_OK):
        raise FileError(f"{name}: the folder {target.parent} is not writable; write elsewhere")
    with suppress(FileNotFoundError):
        target.stat()  # fails now, and not after all the work, for a name that is too long


def _status(path: PathLike, descriptor: int) -> os.stat_result | None:
    """The status of what `path` leads to, or of `descriptor` for "-"; None if there is no such file."""
    try:
        return os.fstat(descriptor) if is_standard(path) else Path(path).stat()
    except (OSError, ValueError):
        return None
