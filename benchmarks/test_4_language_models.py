"""A grammar as a language model."""

import language_models
import numpy as np
import pytest
from programs import OURS
from workloads import Workload

import pcfgfast as pf

LAYERED, TOY = Workload("layered 6", 64, 1, 1000), Workload("toy", 200, 5, 20)
TREEBANK = Workload("craft h1v1", 200)
# genlm-grammar's totals for large recursive grammars are not converged, so it gets small ones.
CONTESTS = [
    ("inside", LAYERED, {"NumPy": 8}),
    ("outside", LAYERED, {}),
    ("next words", LAYERED, {"NumPy": 8, "genlm-grammar": 4}),
    ("next words", TOY, {"genlm-grammar": 50}),
    ("next words", TREEBANK, {}),
    ("next words", Workload("full 30+60", 64, 20, 20), {}),
    ("prefixes", LAYERED, {}),
    ("masked words", LAYERED, {}),
    ("masked words", TREEBANK, {}),
    ("word by word", LAYERED, {"genlm-grammar": 4}),
]


@pytest.mark.parametrize(
    ("job", "workload", "program", "share"),
    [
        pytest.param(job, workload, program, share, id=f"{job}-{workload}-{program}")
        for job, workload, peers in CONTESTS
        for program, share in {OURS: None, **peers}.items()
    ],
)
def test_question(compete, job, workload, program, share):
    compete(job, workload, program, share=share)


@pytest.mark.parametrize(
    ("workload", "program"), [(LAYERED, OURS), (LAYERED, "NumPy"), (TREEBANK, OURS)], ids=str
)
def test_generation(measure, load, request, workload, program):
    g, count = load(workload)[0], 500 if request.config.option.smoke else 20_000

    def ours():
        corpus = pf.generate_corpus(g, count, seed=0, n_jobs=1)
        return corpus.words, corpus.offsets

    def verify(arrays):
        words, offsets = arrays
        lengths = np.diff(offsets)
        assert abs(lengths.mean() - pf.check(g).expected_length) < 5 * lengths.std() / count**0.5
        assert g.recognize(words[: offsets[1]])

    draw = ours if program == OURS else language_models.level_by_level(g, count)
    verify(draw())
    name = f"{workload.name}, {count} sentences"
    measure(draw, 0.1, verify, job="generation", workload=name, program=program, sentences=count)
