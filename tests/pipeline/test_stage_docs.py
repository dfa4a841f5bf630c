"""The manual says what the code does."""

import re
import shlex
import shutil
import tomllib
from dataclasses import fields
from pathlib import Path

import numpy as np
import pytest
import soundfile

from frtaudio import Pipeline
from frtaudio.cli.main import invoke
from frtaudio.pipeline.tables import KINDS, plain
from frtaudio.transforms.abcd import ABCD, NAMED

ROOT = Path(__file__).parents[2]
REFERENCE = (ROOT / "docs" / "stages.md").read_text("utf-8")
TUTORIAL = (ROOT / "docs" / "tutorial.md").read_text("utf-8")


def blocks(page, language=r"\w+"):
    return re.findall(rf"^```({language})\n(.*?)^```", page, re.MULTILINE | re.DOTALL)


def test_the_reference_lists_each_kind_with_exactly_its_keys():
    sections = re.findall(r"^## `(\S+)`\n(.*?)(?=^## |\Z)", REFERENCE, re.MULTILINE | re.DOTALL)
    listed = {kind: sorted(re.findall(r"^\| `(\S+)` \|", text, re.MULTILINE)) for kind, text in sections}
    assert listed == {kind: sorted(plain(key.name) for key in fields(each)) for kind, each in KINDS.items()}


def test_the_reference_names_every_example_and_each_kind_has_one():
    examples = {path.name: tomllib.loads(path.read_text("utf-8")) for path in ROOT.glob("pipelines/*.toml")}
    assert [name for name in examples if f"`{name}`" not in REFERENCE] == []
    assert {stage["kind"] for example in examples.values() for stage in example["stage"]} == set(KINDS)


def test_the_references_pipelines_run(rng):
    for _, text in blocks(REFERENCE, "toml"):
        assert Pipeline(tomllib.loads(text)["stage"])(rng.normal(size=9000), 16_000).shape == (9000,)


@pytest.mark.parametrize(
    "page", ["analysis", "api", "applications", "live", "methods", "transforms", "tutorial"]
)
def test_a_pages_code_prints_what_its_comments_say(page, capsys, monkeypatch):
    monkeypatch.chdir(ROOT)
    code = "".join(text for _, text in blocks((ROOT / "docs" / f"{page}.md").read_text("utf-8"), "python"))
    exec(code, {})
    shown = re.findall(r"^print.*  # (.*)", code, re.MULTILINE)
    assert shown and capsys.readouterr().out.splitlines() == shown


def test_the_manuals_matrices_are_the_named_ones():
    rows = re.findall(
        r"^\| (T\d) \| (.*) \|$", (ROOT / "docs" / "roundtrip.md").read_text("utf-8"), re.MULTILINE
    )
    assert [name for name, _ in rows] == list(NAMED)
    for name, cells in rows:
        shown = [float(cell) for cell in re.split("[,|]", cells)]
        assert shown == pytest.approx([*NAMED[name], *np.ravel(ABCD.named(name))], abs=5e-5)


def test_the_tutorial_runs_and_prints_what_it_shows(tmp_path, capsys, monkeypatch):
    pytest.importorskip("matplotlib")
    shutil.copytree(ROOT / "data", tmp_path / "data")
    monkeypatch.chdir(tmp_path)
    for language, text in blocks(TUTORIAL):
        if language == "toml":
            Path("pings.toml").write_text(text)
        elif language == "sh":
            for line in text.splitlines():
                capsys.readouterr()
                assert invoke(shlex.split(line)[1:]) == 0, line
        elif language == "text":
            shown = ".*".join(map(re.escape, text.split("...\n")))
            assert re.search(shown, capsys.readouterr().out, re.DOTALL), text
    names = ("data/demo.wav", "clean.wav", "chirps.wav", "back.wav")
    demo, clean, chirps, back = (soundfile.read(name)[0] for name in names)
    assert np.array_equal(clean + chirps, demo)
    assert np.array_equal(back, demo)
