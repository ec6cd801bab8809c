"""Follows each walkthrough in an empty folder, and compares what it prints with the page."""

import doctest
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

PAGES = Path(__file__).parent.parent / "docs" / "walkthroughs"
NEEDS_DATA = "## On a real treebank"
ENVIRONMENT = {
    **os.environ,
    "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
    "COLUMNS": "80",
    "PYTHONUNBUFFERED": "1",  # so that results and notes come in a terminal's order
}
STEP = re.compile(r"(?m)^\$ ((?:.*\\\n)*.*)\n((?:(?!\$ ).*\n)*)")


def output_of(script):
    command = ["bash", "-eo", "pipefail", "-c", script]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    done = subprocess.run(command, env=ENVIRONMENT, encoding="utf-8", **pipes)
    assert done.returncode == 0, done.stdout
    return done.stdout


def text_and_numbers(output):
    parts = re.split(r"(\d+\.\d+)", re.sub(r"\d+:\d\d:\d\d", "", output).rstrip())
    return parts[::2], list(map(float, parts[1::2]))


def follow(text, tolerance=1e-9):
    blocks = re.findall(r"(?ms)^```(sh|console|python)\n(.*?)^```", text)
    assert any(kind == "console" for kind, _ in blocks)
    names = {}
    for kind, block in blocks:
        if kind == "sh":
            output_of(block)
        elif kind == "python":
            example = doctest.DocTestParser().get_doctest(block, names, "walkthrough", None, 0)
            assert not doctest.DocTestRunner().run(example, clear_globs=False).failed
            names = example.globs
        for command, shown in STEP.findall(block) if kind == "console" else ():
            (words, numbers), expected = map(text_and_numbers, (output_of(command), shown))
            assert words == expected[0], command
            assert numbers == pytest.approx(expected[1], rel=tolerance), command


@pytest.mark.parametrize("page", sorted(PAGES.glob("*.md")), ids=lambda page: page.stem)
def test_walkthrough(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    follow(page.read_text("utf-8").partition(NEEDS_DATA)[0])


def test_induction_on_craft(data, tmp_path, monkeypatch):
    """Another processor rounds differently, and EM makes that grow."""
    monkeypatch.chdir(tmp_path)
    Path("craft").symlink_to(data / "craft")
    follow((PAGES / "induction.md").read_text("utf-8").partition(NEEDS_DATA)[2], tolerance=0.02)
