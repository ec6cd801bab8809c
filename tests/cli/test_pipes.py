"""The commands as real processes, between other programs."""

import errno
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from threading import Timer
from types import SimpleNamespace

import pytest

from pcfgfast._cli import options, streams
from pcfgfast._cli.main import COMMANDS

COMMAND = [sys.executable, "-m", "pcfgfast"]
PIPES = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE)
# Buffering is what these tests are about, so the environment must not turn it off.
ENVIRONMENT = {key: value for key, value in os.environ.items() if key != "PYTHONUNBUFFERED"}
ASCII = {**ENVIRONMENT, "LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}


@pytest.fixture(autouse=True)
def files(run):
    Path("g.pcfg").write_text("S -> S S [.3] | Ü [.7] \n Ü -> 'a' [.5] | '猫' [.5]", "utf-8")
    Path("heavy.pcfg").write_text("S -> S S [2] | 'a' [2] | B [1e308] | C [1e308]")
    Path("in.txt").write_text("a 猫\n", "utf-8")
    Path("trees").write_text("(S (Ü a) (Ü 猫))\n", "utf-8")


@pytest.mark.parametrize(
    "arguments",
    [
        "score g.pcfg in.txt --surprisal",
        "generate g.pcfg -n 1000000000",
        "induce trees",
        "words trees",
        "eval trees trees",
        "convert g.pcfg",
        "show g.pcfg a",
        "demo",
        "--help",
    ],
)
def test_a_reader_that_has_gone_is_no_error(arguments):
    reader, writer = os.pipe()
    os.close(reader)
    command = [*COMMAND, *arguments.split()]
    result = subprocess.run(
        command, stdout=writer, stderr=subprocess.PIPE, env=ENVIRONMENT, timeout=120
    )
    os.close(writer)
    assert result.returncode == 141 and b"pipe" not in result.stderr.lower()


@pytest.mark.parametrize("arguments", ["score g.pcfg trees", "score missing", "score --wrong"])
def test_the_reader_of_the_notes_has_gone_too(arguments):
    reader, writer = os.pipe()
    os.close(reader)
    command = [*COMMAND, *arguments.split()]
    result = subprocess.run(command, stdout=writer, stderr=writer, env=ENVIRONMENT, timeout=120)
    os.close(writer)
    assert result.returncode == 141


@pytest.mark.parametrize(
    ("platform", "name", "status"), [("win32", None, 141), ("win32", "a?", 1), ("linux", None, 1)]
)
def test_windows_calls_a_broken_pipe_an_invalid_argument(run, monkeypatch, platform, name, status):
    def fail(*_, **__):
        raise OSError(errno.EINVAL, "Invalid argument", name)

    monkeypatch.setattr(streams, "sys", SimpleNamespace(platform=platform))
    monkeypatch.setattr(options.GrammarFile, "load", fail)
    assert ("Invalid" in run("score", "g.pcfg", status=status).stderr) == (status == 1)


@pytest.mark.parametrize(
    ("arguments", "status", "n_lines", "error"),
    [
        ("score g.pcfg in.txt >&-", 1, 0, "Error: standard output: it is closed"),
        ("--version >&-", 1, 0, "Error: standard output: it is closed"),
        ("show g.pcfg a >&-", 1, 0, "Error: standard output: it is closed"),
        ("convert g.pcfg -o copy.pcfg >&-", 0, 0, ""),
        ("score g.pcfg <&-", 1, 0, "Error: standard input: it is closed"),
        ("train g.pcfg - --input trees -o new <&-", 1, 0, "Error: standard input: it is closed"),
        ("score g.pcfg in.txt <&-", 0, 1, ""),
        ("score g.pcfg trees 2>&-", 0, 1, ""),
        ("score missing 2>&-", 1, 0, ""),
        ("train g.pcfg in.txt -o new.pcfg <&- >&- 2>&-", 0, 0, ""),
    ],
)
def test_a_closed_stream_fails_only_if_it_is_needed(arguments, status, n_lines, error):
    command = ["sh", "-c", f'"$@" {arguments}', "sh", *COMMAND]
    result = subprocess.run(command, capture_output=True, text=True, env=ENVIRONMENT, timeout=120)
    assert (result.returncode, result.stderr.strip()) == (status, error)
    assert len(result.stdout.splitlines()) == n_lines


def test_trees_on_standard_input(run, monkeypatch):
    Path("trees").write_text("(S (S (Ü a)) (S (Ü 猫)))\n", "utf-8")
    os.mkdir("temporary")
    monkeypatch.setattr(tempfile, "tempdir", os.path.abspath("temporary"))
    train = "train", "g.pcfg", "--input", "trees", "-o"
    run(*train, "read.pcfg", "trees")
    run(*train, "piped.pcfg", "-", input=Path("trees").read_bytes())
    assert Path("piped.pcfg").read_bytes() == Path("read.pcfg").read_bytes()

    bad = run(*train, "bad.pcfg", "-", input=b"(S (\xdc a))\n(S (A a)", status=1).stderr
    assert "warning: standard input, line 1" in bad and "Error: standard input, line 2" in bad
    assert not os.listdir("temporary")


@pytest.mark.parametrize(
    ("arguments", "typed", "n_lines", "last"),
    [
        ("parse --kbest 2", "a\n", 2, b"\n"),
        ("parse --method mbr --input tokens", "a\n\n", 1, b"(S "),
        ("score --json", "a\n", 1, b'{"logprob": -1.'),
        ("parse --input text", "a\n\n", 1, b"(S "),
        ("parse --input text-lines", "猫\n", 1, b"(S "),
        ("score --surprisal", "a\n", 2, b"1\t1\ta\t"),
    ],
)
def test_a_line_is_answered_while_the_input_is_open(arguments, typed, n_lines, last):
    command = [*COMMAND, *arguments.split(), "g.pcfg"]
    with subprocess.Popen(command, bufsize=0, env=ENVIRONMENT, **PIPES) as process:
        watchdog = Timer(60, process.kill)
        watchdog.start()
        process.stdin.write(typed.encode())
        lines = [process.stdout.readline() for _ in range(n_lines)]
        watchdog.cancel()
    assert lines[-1].startswith(last) and process.returncode == 0


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        ("parse g.pcfg", "(S (Ü 猫))"),
        ("convert g.pcfg", "'猫'"),
        ("show g.pcfg 猫", "Ü 1.00"),
        ("parse g.pcfg --start Ü", "(Ü 猫)"),
    ],
)
def test_utf8_in_an_ascii_locale(arguments, expected):
    command = [*COMMAND, *arguments.split()]
    result = subprocess.run(
        command, input="猫\n".encode(), capture_output=True, env=ASCII, timeout=120
    )
    assert expected in result.stdout.decode("utf-8"), result.stderr


@pytest.mark.parametrize(
    "arguments",
    [
        "parse g.pcfg --kbest 2",
        "parse g.pcfg --method mbr",
        "score g.pcfg --surprisal",
        "check heavy.pcfg",
        "eval trees failed",
    ],
)
def test_json_is_strict(run, arguments):
    Path("failed").write_text("no parse: empty sentence\n")
    lines = run(*arguments.split(), "--json", input='a a\n\na "\\ \0 a\n').stdout.splitlines()
    assert lines and all(json.loads(line, parse_constant=pytest.fail) for line in lines)


@pytest.mark.parametrize("command", COMMANDS)
def test_help_has_an_example(run, command):
    assert f"pcfgfast {command}" in run(command, "--help").stdout.partition("Example")[2]
