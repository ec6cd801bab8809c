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
from pcfgfast._formats.bundle import write_bundle
from pcfgfast._parallel import chunks
from pcfgfast._training import checkpoint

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


@pytest.fixture
def often(monkeypatch):
    monkeypatch.setattr(chunks, "CHUNK_ITEMS", 2)
    monkeypatch.setattr(checkpoint, "SECONDS_BETWEEN_SAVES", 0)


def stop(done, total):
    raise KeyboardInterrupt


@pytest.mark.parametrize("options", [*METHODS, {"method": "online", "heldout": TEXT[:5]}])
def test_resuming_after_every_chunk(tmp_path, often, options):
    tree = FULL.parse("a b a").tree
    text, steps = [*TEXT, tree, "a zebra"], []
    options = {"max_iter": 2, "seed": 3, **options}
    expected = pf.train(FULL, text, progress=lambda *step: steps.append(step), **options)
    for _ in steps:  # so no chunk is done twice
        with pytest.raises(KeyboardInterrupt):
            pf.train(FULL, text, checkpoint=tmp_path / "c", progress=stop, **options)
    resumed = pf.train(FULL, text, checkpoint=tmp_path / "c", progress=stop, **options)
    assert outcome(resumed) == outcome(expected)


def test_progress_goes_through_each_pass(often):
    steps, text = [], {"a": 1, "a b": 2, "b b": 0, "b a a": 1, "b": 1}
    pf.train(FULL, text, max_iter=2, heldout=["a"], progress=lambda *step: steps.append(step))
    assert steps == [(1, 1), *[(2, 5), (4, 5), (5, 5), (1, 1)] * 2]


def test_a_pass_is_saved_only_once_a_minute(tmp_path, monkeypatch):
    monkeypatch.setattr(chunks, "CHUNK_ITEMS", 2)
    with pytest.raises(KeyboardInterrupt):
        pf.train(FULL, TEXT, checkpoint=tmp_path / "c", progress=stop)
    assert not (tmp_path / "c").exists()


def test_a_pass_that_was_cut_otherwise_begins_again(tmp_path, often, monkeypatch):
    with pytest.raises(KeyboardInterrupt):
        pf.train(FULL, TEXT, checkpoint=tmp_path / "c", progress=stop)
    monkeypatch.setattr(chunks, "CHUNK_ITEMS", 5)
    resumed = pf.train(FULL, TEXT, max_iter=2, checkpoint=tmp_path / "c")
    assert outcome(resumed) == outcome(pf.train(FULL, TEXT, max_iter=2))


@pytest.mark.parametrize(
    "damage",
    [
        lambda state, arrays: state.update(restart=5),
        lambda state, arrays: state.update(figures={"loglik": 1.0}),
        lambda state, arrays: state.pop("n_steps"),
        lambda state, arrays: state["blocks"][0].update(end=0),
        lambda state, arrays: state["blocks"][0].update(end=10**6),
        lambda state, arrays: state["blocks"][0].update(loglik="x"),
        lambda state, arrays: arrays.update(counts0=arrays["counts0"][1:]),
        lambda state, arrays: arrays.update(counts0=arrays["counts0"] * np.nan),
    ],
)
def test_a_damaged_pass_is_refused(tmp_path, often, damage):
    with pytest.raises(KeyboardInterrupt):
        pf.train(FULL, TEXT, checkpoint=tmp_path / "c", progress=stop)
    with np.load(tmp_path / "c") as file:
        arrays = dict(file)
    header = json.loads(arrays.pop("header").tobytes())
    damage(header["unfinished"], arrays)
    write_bundle(tmp_path / "c", checkpoint.KIND, checkpoint.VERSION, header, arrays)
    with pytest.raises(pf.FormatError, match="damaged"):
        pf.train(FULL, TEXT, checkpoint=tmp_path / "c")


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
        ({"dtype": "float32"}, "dtype='float64', not 'float32'"),
        ({"anchor": 3}, "anchor=0, not 3"),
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


@pytest.mark.parametrize("name", ["version1.checkpoint", "version2.checkpoint"])
def test_a_stored_checkpoint(tmp_path, name):
    """Every later release must resume from these files. Never write them again.

    The second one was saved inside the third iteration.
    """
    path = shutil.copy(Path(__file__).parents[1] / "stored" / name, tmp_path)
    options = {"method": "online", "batch_size": 1, "prior": 0.5, "heldout": [STARS], "seed": 7}
    text, steps = [STARS, "stars saw ears"], []
    resumed = pf.train(
        ASTRONOMERS, text, max_iter=3, checkpoint=path, callback=steps.append, **options
    )
    whole = pf.train(ASTRONOMERS, text, max_iter=3, **options)
    assert len(steps) == 1 and resumed.loglik == approx(whole.loglik)
    assert resumed.grammar.weights == approx(whole.grammar.weights)
    assert resumed.history[0]["start_heldout_loglik"] == approx(ASTRONOMERS.logprob(STARS))
