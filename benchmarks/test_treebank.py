"""The loops on real treebank grammars, on one thread."""

import pytest

JOBS = {
    "viterbi": lambda g, batch: [str(parse.tree) for parse in g.parse_many(batch, n_jobs=1)],
    "inside": lambda g, batch: g.logprob_many(batch, n_jobs=1),
    "counts": lambda g, batch: g.expected_counts(batch, n_jobs=1).counts,
}


@pytest.mark.parametrize("job", JOBS)
@pytest.mark.parametrize("name", ["h1v1", "h2v2", "flat"])
def test_dev200(benchmark, craft, dev200, name, job):
    result = benchmark.pedantic(JOBS[job], (craft(name), dev200), rounds=3, warmup_rounds=1)
    assert len(result) >= len(dev200)
