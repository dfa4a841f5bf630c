"""What a batch has finished, kept in the output folder.

It is an SQLite file: each entry is one atomic write, and the file's lock, which ends with its process,
keeps a second batch out.
"""

import hashlib
import json
import os
import shutil
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import asdict, dataclass
from pathlib import Path

import frtaudio
from frtaudio.audio.staging import write_errors
from frtaudio.errors import FileError
from frtaudio.pipeline.batch.task import Result
from frtaudio.pipeline.pipeline import Pipeline

VERSION = 1
STATE_FOLDER = ".frtaudio-batch"
_STAMPED_BYTES = 2**16


def stamp(path: Path) -> str:
    """Tells a file's versions apart without reading it all. Tag editors may keep its size and its time."""
    with path.open("rb") as file:
        status = os.fstat(file.fileno())
        start = hashlib.sha256(file.read(_STAMPED_BYTES)).hexdigest()[:16]
    return f"{status.st_size}:{status.st_mtime_ns}:{start}"


def fingerprint(pipeline: Pipeline, subtype: str | None, bitrate: float | None = None) -> str:
    """A digest of all that decides an output, apart from its input. Files count by content, not by path."""
    settings = repr(pipeline)
    for path in pipeline.files:
        try:
            with path.open("rb") as file:
                settings = settings.replace(repr(path), hashlib.file_digest(file, "sha256").hexdigest())
        except OSError as error:
            raise FileError(f"{path}: cannot be read: {error.strerror}") from error
    return hashlib.sha256(repr((frtaudio.__version__, settings, subtype, bitrate)).encode()).hexdigest()


@dataclass(frozen=True)
class Entry:
    """How an output was made."""

    source: str  # the input's real path
    source_stamp: str
    fingerprint: str
    output_stamp: str
    replaced_stamp: str | None  # of the earlier output, which a kill before the rename leaves in place
    result: Result


class Ledger:
    """Entries by the output's name, and a folder in which workers write their `drafts`."""

    def __init__(self, database: sqlite3.Connection, drafts: Path) -> None:
        self._database = database
        self.drafts = drafts

    def get(self, name: Path) -> Entry | None:
        """The entry for the output `name`, if a batch has made it."""
        row = self._database.execute("SELECT entry FROM outputs WHERE name = ?", [_key(name)]).fetchone()
        if row is None:
            return None
        try:
            fields = json.loads(row[0])
            return Entry(**fields | {"result": Result(**fields["result"])})
        except (ValueError, TypeError, LookupError) as error:
            raise sqlite3.DatabaseError("an entry is damaged") from error

    def put(self, name: Path, entry: Entry) -> None:
        """Add or replace an entry."""
        self._database.execute("REPLACE INTO outputs VALUES (?, ?)", [_key(name), json.dumps(asdict(entry))])


@contextmanager
def open_ledger(out_dir: Path) -> Iterator[Ledger]:
    """The ledger of `out_dir`, for this process alone. Drafts are deleted, also those of a killed run."""
    state = out_dir / STATE_FOLDER
    file = state / "ledger.sqlite"
    drafts = state.absolute() / f"drafts-{os.urandom(8).hex()}"
    with write_errors(out_dir):
        state.mkdir(parents=True, exist_ok=True)
    with (
        _database_errors(file),
        closing(sqlite3.connect(file, timeout=0.5, isolation_level=None)) as database,
    ):
        _prepare(database, file)
        try:
            _delete_drafts(state)
            with write_errors(out_dir):
                drafts.mkdir()
            yield Ledger(database, drafts)
        finally:
            _delete_drafts(state)


def _prepare(database: sqlite3.Connection, file: Path) -> None:
    database.execute("PRAGMA locking_mode = EXCLUSIVE")  # keep the lock until the end
    database.execute("BEGIN EXCLUSIVE")
    (version,) = database.execute("PRAGMA user_version").fetchone()
    if version > VERSION:
        newer = f"has version {version}, and this frtaudio reads up to {VERSION}"
        raise FileError(f"{file}: {newer}; upgrade frtaudio")
    database.execute("CREATE TABLE IF NOT EXISTS outputs (name BLOB PRIMARY KEY, entry TEXT NOT NULL)")
    database.execute(f"PRAGMA user_version = {VERSION}")
    database.execute("COMMIT")
    database.execute("PRAGMA journal_mode = WAL")  # an entry is one append,
    database.execute("PRAGMA synchronous = NORMAL")  # which does not wait for the disk


@contextmanager
def _database_errors(file: Path) -> Iterator[None]:
    try:
        yield
    except sqlite3.OperationalError as error:
        if error.sqlite_errorcode == sqlite3.SQLITE_BUSY:
            busy = "another batch is writing here; wait for it, or choose another --out-dir"
            raise FileError(f"{file.parent.parent}: {busy}") from error
        raise FileError(f"{file}: cannot be written: {error}") from error
    except sqlite3.DatabaseError as error:
        raise FileError(f"{file}: is damaged; delete it, and run again with --force") from error


def _delete_drafts(state: Path) -> None:
    for folder in state.glob("drafts-*"):
        shutil.rmtree(folder, ignore_errors=True)


def _key(name: Path) -> bytes:
    return os.fsencode(name.as_posix())
