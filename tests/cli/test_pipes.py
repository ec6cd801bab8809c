"""The commands as real processes, between other programs."""

import json
import os
import subprocess
import sys
from pathlib import Path
from threading import Timer

import pytest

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
    assert result.returncode in (1, 141) and b"pipe" not in result.stderr.lower()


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
