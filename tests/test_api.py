"""Every public name comes from `frtaudio`, is listed in the docs, and says how to use it."""

import ast
import doctest
import inspect
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import frtaudio

ROOT = Path(frtaudio.__file__).parents[1]
EXPORTS = {name: getattr(frtaudio, name) for name in frtaudio.__all__}
BUILT_BY_USERS = ["ABCD", "FrFT", "LCT", "Pipeline"]
CALLS = {name: each for name, each in EXPORTS.items() if inspect.isfunction(each) or name in BUILT_BY_USERS}
RESULTS = [name for name, each in EXPORTS.items() if name not in CALLS and not issubclass(each, Exception)]


def sections(thing):
    parts = re.split(r"^(\w[\w ]*)\n-{3,}\n", inspect.getdoc(thing), flags=re.MULTILINE)
    return dict(zip(parts[1::2], parts[2::2], strict=True))


def entries(section):
    """The names that a Parameters or Attributes section describes."""
    return {
        name for head in re.findall(r"^\w[\w, ]*", section, re.MULTILINE) for name in re.findall(r"\w+", head)
    }


def test_the_page_lists_exactly_the_public_names():
    cells = re.findall(r"^\| (`.*?) \|", (ROOT / "docs" / "api.md").read_text("utf-8"), re.MULTILINE)
    assert sorted(name for cell in cells for name in re.findall(r"`(\w+)", cell)) == frtaudio.__all__


def test_the_manual_takes_every_name_from_the_one_namespace():
    for page in [ROOT / "README.md", *ROOT.glob("docs/*.md")]:
        text = page.read_text("utf-8")
        imported = ",".join(re.findall(r"^from frtaudio import (.*)", text, re.MULTILINE))
        named = {*re.findall(r"\w+", imported), *re.findall(r"\bfrtaudio\.(\w+)", text)}
        assert named <= set(EXPORTS), page.name


def test_type_checkers_see_the_same_names():
    nodes = ast.walk(ast.parse(inspect.getsource(frtaudio)))
    assert sorted(node.asname for node in nodes if getattr(node, "asname", None)) == dir(frtaudio)


def test_importing_the_package_loads_nothing_heavy():
    code = "import sys, frtaudio; frtaudio.FileError; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], cwd=ROOT).returncode == 0


def test_no_name_is_shadowed_by_a_module():
    assert {path.stem for path in (ROOT / "frtaudio").iterdir()}.isdisjoint(EXPORTS)


@pytest.mark.parametrize("name", CALLS)
def test_help_is_readable_and_describes_every_argument(name):
    signature, described = inspect.signature(CALLS[name]), sections(CALLS[name])
    assert "_SupportsArray" not in str(signature)  # ArrayLike, spelled out
    assert inspect.Parameter.VAR_KEYWORD not in {each.kind for each in signature.parameters.values()}
    assert entries(described["Parameters"]) == set(signature.parameters)
    assert "Returns" in described or name in BUILT_BY_USERS
    assert ">>>" in described["Examples"]


@pytest.mark.parametrize(
    "name", [name for name in CALLS if "audio" in inspect.signature(CALLS[name]).parameters]
)
def test_a_function_on_audio_takes_an_axis_and_threads(name):
    assert {"axis", "threads"} <= set(inspect.signature(CALLS[name]).parameters)


@pytest.mark.parametrize("name", RESULTS)
def test_a_result_type_describes_its_fields(name):
    public = {field for field in inspect.get_annotations(EXPORTS[name]) if not field.startswith("_")}
    described = entries(sections(EXPORTS[name]).get("Attributes", ""))
    assert public <= described | set(re.findall(r"`(\w+)", EXPORTS[name].__doc__))


@pytest.mark.parametrize("name", [name for name, each in EXPORTS.items() if ">>>" in each.__doc__])
def test_the_examples_print_what_they_show(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    runner = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE | doctest.ELLIPSIS)
    for test in doctest.DocTestFinder().find(EXPORTS[name], globs={"np": np, "frtaudio": frtaudio}):
        runner.run(test)
    assert runner.tries and not runner.failures
