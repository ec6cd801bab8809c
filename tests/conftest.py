import math
import os
import signal

import numpy as np
import pytest
from click.testing import CliRunner
from hypothesis import HealthCheck, settings
from pytest import approx

from pcfgfast import reference
from pcfgfast._cli.main import cli

# With PCFGFAST_FRESH_SEEDS=1 each run tries other examples, and prints how to repeat a failure.
FRESH_SEEDS = os.environ.get("PCFGFAST_FRESH_SEEDS") == "1"
settings.register_profile(
    "ours",
    derandomize=not FRESH_SEEDS,
    print_blob=FRESH_SEEDS,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("ours")

# A shell starts a background job with Ctrl-C ignored, which the tests and their children inherit.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(scope="session", params=["rows", "dense", "earley"])
def chart_pass(request):
    """The routes of tests/support/routes.py whose passes fill whole charts."""
    return request.param


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Runs a pcfgfast command in an empty folder, and checks its exit status."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments, input=None, status=0):
        result = CliRunner().invoke(cli, list(map(str, arguments)), input, catch_exceptions=False)
        assert result.exit_code == status, result.output
        return result

    return run


@pytest.fixture(scope="session")
def check_against_reference():
    def check_against_reference(g, words):
        total = reference.logprob(g, words)
        assert g.logprob(words) == approx(total, abs=1e-9)
        assert g.recognize(words) == (total > -math.inf)

        parse = g.parse(words)
        assert parse.logprob == approx(reference.viterbi(g, words).logprob, abs=1e-9)
        if parse.tree:
            assert parse.tree.leaves() == words
            assert g.tree_logprob(parse.tree) == approx(parse.logprob, abs=1e-9)

        counted = g.expected_counts([words])
        assert counted.counts == approx(reference.expected_counts(g, [words]), rel=1e-9, abs=1e-11)
        assert counted.skipped == (total == -math.inf)

    return check_against_reference


@pytest.fixture(scope="session")
def potentials():
    def potentials(seed, shared=True, b=3, n=6, nt=3, t=2):
        rng, own = np.random.default_rng(seed), () if shared else (b,)
        shapes = (b, n, t), (*own, nt, nt + t, nt + t), (*own, nt)
        return [rng.normal(size=shape) for shape in shapes]

    return potentials
