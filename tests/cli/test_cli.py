import json
import math
import os
import pty
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import pytest
from grammars import ASTRONOMERS, STARS

import pcfgfast as pf

LINES = f"{STARS}\n\nzebra\n{STARS}\n"
COMMAND = [sys.executable, "-m", "pcfgfast"]


@pytest.fixture(autouse=True)
def files(run):
    ASTRONOMERS.save("g.pcfg")
    Path("in.txt").write_text(LINES)


def test_parse_keeps_lines_aligned(run):
    tree, result = str(ASTRONOMERS.parse(STARS).tree), run("parse", "g.pcfg", "in.txt")
    failures = ["no parse: empty sentence", "no parse: unknown word 'zebra' at position 0"]
    assert result.stdout.splitlines() == [tree, *failures, tree]
    assert "no parse for 2 of 4 sentences" in result.stderr
    assert run("parse", "g.pcfg", "--jobs", 1, input=LINES).stdout == result.stdout


def test_score(run):
    result = run("score", "g.pcfg", "in.txt")
    total = ASTRONOMERS.logprob(STARS)
    assert [float(x) for x in result.stdout.split()] == [total, -math.inf, -math.inf, total]
    assert "line 3: unknown word 'zebra'" in result.stderr


@pytest.mark.parametrize("command", ["parse", "score"])
def test_json_has_no_infinities(run, command):
    lines = run(command, "g.pcfg", "in.txt", "--json").stdout.splitlines()
    records = [json.loads(line, parse_constant=pytest.fail) for line in lines]
    assert records[0]["logprob"] < 0 and records[0]["reason"] is None
    assert records[1]["logprob"] is None and records[1]["reason"] == "empty sentence"


def test_memory_limit(run):
    result = run("parse", "g.pcfg", "--max-memory", "10K", input="stars " * 99 + f"\n{STARS}")
    assert [line[:19] for line in result.stdout.splitlines()] == [
        "no parse: the chart",
        "(S (NP astronomers)",
    ]


def test_train(run):
    result = run("train", "g.pcfg", "in.txt", "-o", "out.pcfg", "--max-iter", 3)
    expected = pf.train(ASTRONOMERS, LINES.splitlines(), max_iter=3)
    assert pf.Grammar.load("out.pcfg") == expected.grammar
    assert f"{expected.loglik[2]:.4f}" in result.stderr and not result.stdout


def test_demo(run):
    output = run("demo").stdout
    assert output.count("the  cook  chased  the  goat  with  the  ladle") == 2
    assert "posterior 0.60" in output and "posterior 0.40" in output
    assert "sentences a second" in output


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        ("parse nothing.pcfg in.txt", 1, "nothing.pcfg: No such file"),
        ("parse g.pcfg nothing.txt", 1, "nothing.txt: No such file"),
        ("parse in.txt g.pcfg", 1, "in.txt, line 1"),
        ("parse g.pcfg in.txt --start X", 1, "'X' has no rules"),
        ("train g.pcfg in.txt -o no/out.pcfg", 1, "no/out.pcfg: No such file"),
        ("train g.pcfg g.pcfg -o out.pcfg", 1, "unknown word"),
        ("train g.pcfg in.txt", 2, "--output"),
        ("parse g.pcfg --jobs 0", 2, "--jobs"),
        ("parse g.pcfg --max-memory lots", 2, "500M"),
        ("prase", 2, "No such command"),
    ],
)
def test_errors(run, arguments, status, message):
    assert message in run(*arguments.split(), status=status).stderr


def test_a_line_is_answered_at_once_and_a_closed_pipe_is_quiet():
    pipes = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE)
    with subprocess.Popen([*COMMAND, "parse", "g.pcfg"], bufsize=0, **pipes) as process:
        process.stdin.write(f"{STARS}\n".encode())
        assert process.stdout.readline().startswith(b"(S ")
        process.stdout.close()
        process.stdin.write(f"{STARS}\n".encode())
        assert process.stderr.read() == b""


def test_a_terminal_gets_a_progress_bar():
    ours, theirs = pty.openpty()
    with subprocess.Popen(
        [*COMMAND, "parse", "g.pcfg", "in.txt"],
        stdout=subprocess.PIPE,
        stderr=theirs,
        env={**os.environ, "TERM": "xterm"},
    ) as process:
        os.close(theirs)
        shown = b""
        with suppress(OSError):
            while block := os.read(ours, 4096):
                shown += block
        assert len(process.stdout.readlines()) == 4
    os.close(ours)
    assert b"parsing" in shown and b"4/4" in shown
