import errno
import json
import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from grammars import ASTRONOMERS, STARS, strings
from pytest import approx

import pcfgfast as pf

FULL = pf.Grammar.random(3, 2, list("ab"), seed=0)
TEXT = [" ".join(s) for s in strings(4)][1::2]
METHODS = [
    {},
    {"method": "vb", "prior": 0.5, "prune": 1e-3},
    {"method": "online", "batch_size": 4},
    {"restarts": 2, "heldout": ["a b b", "b a"], "patience": 2},
]


def outcome(result):
    untimed = [{**record, "seconds": 0} for record in result.history]
    return result.grammar, result.converged, untimed


def interrupt(result):
    raise KeyboardInterrupt


@pytest.mark.parametrize("options", METHODS)
def test_resuming_after_every_iteration(tmp_path, options):
    options, steps = {"max_iter": 5, "seed": 3, **options}, []
    expected = pf.train(FULL, TEXT, callback=steps.append, **options)
    options |= {"checkpoint": tmp_path / "c", "log": tmp_path / "log", "callback": interrupt}
    for _ in steps:
        with pytest.raises(KeyboardInterrupt):
            pf.train(FULL, iter(TEXT), **options)
    assert outcome(pf.train(FULL, TEXT, **options)) == outcome(expected)
    lines = map(json.loads, (tmp_path / "log").read_text().splitlines())
    assert [line["loglik"] for line in lines] == [step.loglik[-1] for step in steps]


@pytest.mark.parametrize("options", METHODS)
def test_more_iterations_on_other_threads(tmp_path, options):
    pf.train(FULL, TEXT, max_iter=2, seed=3, n_jobs=1, checkpoint=tmp_path / "c", **options)
    resumed = pf.train(FULL, TEXT, max_iter=6, n_jobs=2, checkpoint=tmp_path / "c", **options)
    assert outcome(resumed) == outcome(pf.train(FULL, TEXT, max_iter=6, seed=3, **options))


@pytest.mark.skipif(os.name != "posix", reason="needs signals")
@pytest.mark.parametrize(
    ("name", "flags"),
    [("SIGKILL", "--restarts 1"), ("SIGKILL", "--method vb"), ("SIGINT", "--method online")],
)
def test_the_same_command_resumes_after_a_signal(run, tmp_path, name, flags):
    (tmp_path / "text").write_text("\n".join(TEXT))
    command = f"train --nonterminals 3 text --tol 0 --checkpoint c {flags} -o".split()
    endless = [sys.executable, "-m", "pcfgfast", *command, "out", "--max-iter", "1000000"]
    with subprocess.Popen(endless, stderr=subprocess.PIPE, text=True) as process:
        assert "iteration 1:" in process.stderr.readline()
        process.send_signal(getattr(signal, name))
        lines = process.stderr.readlines()
    assert process.returncode and not Path("out").exists()
    n_iterations = len(lines) + 5
    assert "resuming after" in run(*command, "out", "--max-iter", n_iterations).output
    seed = json.loads(np.load("c")["header"].tobytes())["options"]["seed"]
    os.remove("c")
    run(*command, "whole", "--max-iter", n_iterations, "--seed", seed)
    assert Path("out").read_bytes() == Path("whole").read_bytes()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"g": pf.Grammar.random(3, 2, list("ab"), seed=1)}, "another grammar"),
        ({"sentences": TEXT[::-1]}, "another corpus"),
        ({"brackets": [[(0, 1)]] * len(TEXT)}, "another corpus"),
        ({"heldout": TEXT}, "another held-out corpus"),
        ({"prior": 1}, "another prior"),
        ({"method": "vb"}, "method='em', not 'vb'"),
        ({"seed": 2}, "seed=1, not 2"),
        ({"max_iter": 1}, "more than max_iter"),
    ],
)
def test_another_training_is_refused(tmp_path, change, message):
    call = {"g": FULL, "sentences": TEXT, "max_iter": 2, "seed": 1, "checkpoint": tmp_path / "c"}
    pf.train(**call)
    saved = (tmp_path / "c").read_bytes()
    with pytest.raises(pf.PcfgError, match=message):
        pf.train(**call | change)
    assert (tmp_path / "c").read_bytes() == saved


def test_other_files_are_not_overwritten(tmp_path):
    FULL.save(tmp_path / "g.npz")
    (tmp_path / "notes").write_text("mine")
    for name, message in ("g.npz", "expected a pcfgfast checkpoint"), ("notes", "damaged"):
        with pytest.raises(pf.FormatError, match=message):
            pf.train(FULL, TEXT, checkpoint=tmp_path / name)


def test_a_full_disk_leaves_the_last_good_files(tmp_path, monkeypatch):
    def full(descriptor):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    files = {"checkpoint": tmp_path / "c", "log": tmp_path / "log"}
    pf.train(FULL, TEXT, max_iter=2, **files)
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    with monkeypatch.context() as patch, pytest.raises(OSError, match="No space"):
        patch.setattr(os, "fsync", full)
        pf.train(FULL, TEXT, max_iter=4, **files)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before
    assert outcome(pf.train(FULL, TEXT, max_iter=4, **files)) == outcome(
        pf.train(FULL, TEXT, max_iter=4)
    )


def test_a_checkpoint_of_version_1(tmp_path):
    """Every later release must resume from this file. Never write it again."""
    path = shutil.copy(Path(__file__).parents[1] / "stored" / "version1.checkpoint", tmp_path)
    options = {"method": "online", "batch_size": 1, "prior": 0.5, "heldout": [STARS], "seed": 7}
    text, steps = [STARS, "stars saw ears"], []
    resumed = pf.train(
        ASTRONOMERS, text, max_iter=3, checkpoint=path, callback=steps.append, **options
    )
    whole = pf.train(ASTRONOMERS, text, max_iter=3, **options)
    assert len(steps) == 1 and resumed.loglik == approx(whole.loglik)
    assert resumed.grammar.weights == approx(whole.grammar.weights)
