"""`frtaudio batch` in this process: outputs, reruns, refusals and the report."""

import errno
import os
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest
import soundfile

import frtaudio
from frtaudio.pipeline.batch.ledger import fingerprint, stamp
from frtaudio.pipeline.batch.local import fair_share
from frtaudio.pipeline.batch.report import Line, write_report
from frtaudio.pipeline.batch.run import run_batch
from frtaudio.pipeline.batch.task import Result, Task, perform
from tests.cli.archives import BAND, outputs, record, report

BATCH = "batch p.toml in --out-dir out"
LEDGER = "out/.frtaudio-batch/ledger.sqlite"


@pytest.fixture
def archive(cli):
    Path("p.toml").write_text(BAND)
    record("in/a.wav", "in/day/b.WAV")


@pytest.fixture
def batch(cli, archive, monkeypatch):
    """Run the batch without the wait for new processes, and return each file's status."""

    def run_here(tasks, cores):
        for task in tasks:
            yield [(task, perform(task, cores))]

    monkeypatch.setattr("frtaudio.pipeline.batch.run.run_locally", run_here)
    return lambda *more: [file["status"] for file in cli(BATCH, "--json", *more).json["files"]]


def test_outputs_equal_single_runs_and_bad_files_stop_nothing(cli, archive):
    record("in/day/c.flac")
    Path("in/bad/empty.wav").parent.mkdir()
    Path("in/bad/empty.wav").touch()
    Path("in/bad/link.wav").symlink_to("gone.wav")
    Path("in/cut.wav").write_bytes(Path("in/a.wav").read_bytes()[:-1000])
    outcome = cli(BATCH)
    assert outcome.code == 1
    assert outcome.out == "6 files: 4 done, 2 failed. Report: out/frtaudio-report.csv\n"
    assert "error: in/bad/empty.wav: is empty" in outcome.err
    assert "warning: in/cut.wav: " in outcome.err

    Path("single/day").mkdir(parents=True)
    for name in ("a.wav", "cut.wav", "day/b.WAV", "day/c.flac"):
        cli(f"run p.toml in/{name} single/{name}")
    assert outputs("out") == outputs("single")
    assert not Path("out/bad").exists()
    rows = {row["input"]: row for row in report("out")}
    assert [row["status"] for row in rows.values()] == ["done", "failed", "failed", "done", "done", "done"]
    assert rows["in/bad/link.wav"]["cause"] == "cannot be read: No such file or directory"
    assert rows["in/cut.wav"]["frames"] == "1500"
    assert rows["in/cut.wav"]["warnings"]


def test_a_second_run_skips_and_reports_the_same(cli, batch):
    assert batch() == ["done", "done"]
    before, written = report("out"), Path("out/a.wav").stat().st_mtime_ns
    Path("p.toml").write_text(f"# a comment\n{BAND.replace('kind', 'KIND')}")
    outcome = cli("batch", Path("p.toml").absolute(), "in --out-dir out --quiet --threads 1")
    assert (outcome.code, outcome.out, outcome.err) == (0, "", "")
    assert report("out") == [row | {"status": "skipped"} for row in before]
    assert Path("out/a.wav").stat().st_mtime_ns == written


def edit_keeping_time():
    status = Path("in/a.wav").stat()
    record("in/a.wav", seed=1)
    os.utime("in/a.wav", ns=(status.st_atime_ns, status.st_mtime_ns))


@pytest.mark.parametrize(
    "change",
    [
        lambda: record("in/a.wav", frames=999),
        lambda: os.utime("in/a.wav", (0, 0)),
        edit_keeping_time,
        lambda: Path("out/a.wav").unlink(),
        lambda: Path("out/a.wav").write_bytes(b""),
    ],
)
def test_a_changed_input_or_a_lost_output_is_redone_alone(batch, change):
    batch()
    change()
    assert batch() == ["done", "skipped"]
    assert batch() == ["skipped", "skipped"]


def test_an_edited_output_is_kept_unless_forced(batch):
    batch()
    record("out/a.wav", seed=5)
    edited = Path("out/a.wav").read_bytes()
    assert batch() == ["failed", "skipped"]
    Path("p.toml").write_text(BAND.replace("900", "901"))
    assert batch() == ["failed", "done"]
    assert Path("out/a.wav").read_bytes() == edited
    assert batch("--force") == ["done", "done"]


def test_other_settings_another_version_or_force_redo_everything(batch, monkeypatch):
    batch()
    Path("p.toml").write_text(BAND.replace("900", "901"))
    assert batch() == ["done", "done"]
    assert batch("--force") == ["done", "done"]
    assert batch("--subtype float") == ["done", "done"]
    assert batch("--subtype FLOAT") == ["skipped", "skipped"]
    assert soundfile.info("out/a.wav").subtype == "FLOAT"
    pipeline = frtaudio.Pipeline.load("p.toml")
    before = fingerprint(pipeline, None)
    monkeypatch.setattr(frtaudio, "__version__", "99")
    assert fingerprint(pipeline, None) != before


def test_a_change_to_a_file_that_the_pipeline_names_redoes_everything(batch):
    Path("p.toml").write_text('version = 1\n[[stage]]\nkind = "find"\nreference = "sound.wav"\n')
    for seed, status in (1, "done"), (1, "skipped"), (2, "done"):
        record("sound.wav", frames=200, seed=seed)
        assert batch() == [status, status]


def test_a_worker_of_another_version_declines(archive):
    task = Task(frtaudio.Pipeline.load("p.toml"), None, Path("in/a.wav"), Path("a.wav"), 0, version="99")
    assert "install 99" in perform(task, 1).error
    assert not task.draft.exists()


def test_a_moved_archive_stays_finished(cli, batch):
    batch()
    Path("in").rename("old")
    Path("out").rename("clean")
    assert cli("batch p.toml old --out-dir clean --json").json["skipped"] == 2


def test_a_foreign_file_needs_force(cli, batch):
    record("out/day/b.WAV", seed=5)
    before = outputs("out")
    outcome = cli(BATCH)
    assert (outcome.code, outputs("out")) == (2, before)
    assert "did not make it; use --force" in outcome.err
    assert batch("--force") == ["done", "done"]


def test_a_foreign_file_that_appears_meanwhile_is_kept(batch):
    lines = run_batch("p.toml", ["in"], "out", progress=lambda *_: record("out/day/b.WAV", frames=7))
    assert [line.status for line in lines] == ["done", "failed"]
    assert soundfile.info("out/day/b.WAV").frames == 7


def test_a_second_card_does_not_replace_the_outputs_of_the_first(cli, batch):
    batch()
    before = outputs("out")
    record("card/a.wav", seed=2)
    outcome = cli("batch p.toml card --out-dir out")
    assert (outcome.code, outputs("out")) == (2, before)
    assert "in/a.wav, not from card/a.wav" in outcome.err


def test_collisions_are_refused_before_anything_is_written(cli, archive):
    record("card/A.wav")
    assert cli("batch p.toml in card --out-dir out --force").code == 2
    assert not Path("out").exists()


def test_a_stop_between_the_entry_and_the_rename_is_made_good(batch, monkeypatch):
    def stop(*_):
        raise KeyboardInterrupt

    batch()
    record("in/a.wav", frames=999)
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr("frtaudio.pipeline.batch.run._move", stop)
        batch()
    assert [row["status"] for row in report("out")] == ["pending", "skipped"]
    assert batch() == ["done", "skipped"]
    assert soundfile.info("out/a.wav").frames == 999


def test_a_subfolder_may_lie_on_another_disk(batch, monkeypatch):
    def replace(source, target):
        if source.parent.name.startswith("drafts") and target.parent.name == "day":
            raise OSError(errno.EXDEV, "Invalid cross-device link")
        source.rename(target)

    monkeypatch.setattr(Path, "replace", replace)
    assert batch() == ["done", "done"]
    assert batch() == ["skipped", "skipped"]


def test_a_missed_tolerance_counts_on_every_run(cli, batch):
    Path("p.toml").write_text(
        'version = 1\n[[stage]]\nkind = "roundtrip"\nvia = ["T6", "T5"]\nsize = 256\ntolerance = 1e-3\n'
    )
    written = set()
    for _ in range(2):
        outcome = cli(BATCH, "--json")
        assert (outcome.code, outcome.json["missed"]) == (1, 2)
        written.add(Path("out/a.wav").stat().st_mtime_ns)
    assert len(written) == 1
    alone = cli("run p.toml in/a.wav a.wav --json").json["stages"][0]
    assert float(report("out")[0]["stage1_mse_percent"]) == alone["mse_percent"]


def test_many_warnings_are_left_to_the_report(cli, batch):
    for number in range(13):
        Path(f"in/{number}.wav").write_bytes(Path("in/a.wav").read_bytes()[:-1000])
    lines = cli(BATCH).err.splitlines()
    assert (len(lines), lines[-1]) == (11, "frtaudio: warning: 3 more in out/frtaudio-report.csv")
    assert sum(bool(row["warnings"]) for row in report("out")) == 13


def test_progress_rises_to_the_bytes_that_are_due(batch):
    calls = []
    run_batch("p.toml", ["in"], "out", progress=lambda *call: calls.append(call))
    assert calls == [(4044, 8088), (8088, 8088)]


def test_odd_names_are_processed_and_remembered(batch):
    record("in/new\nline.wav", os.fsdecode(b"in/\xff.wav"))
    assert batch() == ["done"] * 4
    assert batch() == ["skipped"] * 4
    assert outputs("out").keys() == outputs("in").keys()


def test_names_stay_text_in_the_report(tmp_path):
    cells = {
        "=1+1.wav": "'=1+1.wav",
        " @A1.wav": "' @A1.wav",
        "a;-1;.wav": "a;'-1;.wav",
        "\t+a\r\n.wav": r"\t+a\r\n.wav",
        "\udcff.wav": r"\udcff.wav",
        'é, "b".wav': 'é, "b".wav',
    }
    result = Result(stages=[{"kind": "filter", "rate": -1.5}])
    write_report(tmp_path / "frtaudio-report.csv", [Line(Path(name), Path(name), result) for name in cells])
    assert [row["input"] for row in report(tmp_path)] == list(cells.values())
    assert report(tmp_path)[0]["stage1_rate"] == "-1.5"


@pytest.mark.parametrize(
    ("statement", "message"),
    [
        ("PRAGMA user_version = 2", "has version 2, and this frtaudio reads up to 1"),
        ("UPDATE outputs SET entry = '[]'", "is damaged"),
        (None, "is damaged"),
    ],
)
def test_a_ledger_that_cannot_be_read_is_named(cli, batch, statement, message):
    batch()
    if statement:
        with closing(sqlite3.connect(LEDGER, isolation_level=None)) as database:
            database.execute(statement)
    else:
        Path(LEDGER).write_bytes(b"not a database" * 100)
    outcome = cli(BATCH)
    assert outcome.code == 2
    assert f"{LEDGER}: {message}" in outcome.err


def test_a_ledger_of_version_1_is_read(cli, batch):
    """The stored format, spelled out: the output is known as the batch's own, and as stale."""
    record("out/a.wav")
    made = Path("in/a.wav").resolve(), stamp(Path("out/a.wav"))
    entry = """{"source": "%s", "source_stamp": "1:2:3", "fingerprint": "4", "output_stamp": "%s",
        "replaced_stamp": null, "result": {"error": "", "passed": true, "frames": 8, "warnings": [],
        "stages": [{"kind": "filter"}]}}"""
    Path(LEDGER).parent.mkdir()
    with closing(sqlite3.connect(LEDGER, isolation_level=None)) as database:
        database.executescript("PRAGMA user_version = 1; CREATE TABLE outputs (name BLOB PRIMARY KEY, entry)")
        database.execute("INSERT INTO outputs VALUES (?, ?)", [b"a.wav", entry % made])
    assert batch() == ["done", "done"]


@pytest.mark.parametrize("is_edited", [False, True])
def test_a_batch_of_release_0_1_0_is_redone_but_for_edited_outputs(cli, is_edited):
    """A new version redoes every file. The stored ledger is the release's own, but for the input's folder."""
    stored = Path(__file__).with_name("stored") / "batch-0.1.0"
    for name, place in [("input.wav", "in/a.wav"), ("output.wav", "out/a.wav"), ("ledger.sqlite", LEDGER)]:
        Path(place).parent.mkdir(exist_ok=True)
        shutil.copyfile(stored / name, place)
    os.utime("in/a.wav", ns=(0, 1797849704236737479))
    os.utime("out/a.wav", ns=(0, 1797849707511935656 + is_edited * 10**9))
    Path("p.toml").write_text(BAND.replace("0.9", "1.02").replace("100:900", "1800:2200") + "size = 2048\n")
    (line,) = run_batch("p.toml", ["in"], "out", threads=1)
    assert (line.is_reused, "has been changed" in line.result.error) == (False, is_edited)
    assert run_batch("p.toml", ["in"], "out", threads=1)[0].is_reused != is_edited
    assert frtaudio.__version__ != "0.1.0"  # under which the ledger's fingerprints would have to match


@pytest.mark.parametrize(
    ("option", "message"), [("--subtype flaot", "did you mean 'FLOAT'"), ("--threads 0", "from 1 to")]
)
def test_bad_options_are_refused_once(cli, archive, option, message):
    outcome = cli(BATCH, option)
    assert (outcome.code, outcome.err.count(message)) == (2, 1)
    assert not Path("out").exists()


@pytest.mark.parametrize(
    ("size", "waiting", "threads"),
    [(9, 9, 16), (9, 18, 8), (9, 90_000, 1), (10**9, 10**9 + 999, 16), (0, 0, 1)],
)
def test_a_file_gets_its_share_of_the_cores(size, waiting, threads):
    assert fair_share(size, waiting, 16) == threads
