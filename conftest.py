"""What the tests and the benchmarks share."""

import os
from importlib.util import find_spec
from pathlib import Path

import pytest

import pcfgfast as pf


def pytest_addoption(parser):
    parser.addoption("--forbid-skips", action="store_true", help="count a skipped test as failed")


def pytest_collection_modifyitems(items):
    """Without torch, a page's examples are run up to the one that imports it."""
    for item in items:
        examples = getattr(getattr(item, "dtest", None), "examples", [])
        sources = [example.source for example in examples]
        if "import torch\n" in sources and not find_spec("torch"):
            del examples[sources.index("import torch\n") :]


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    report = yield
    if report.skipped and item.config.getoption("--forbid-skips"):
        report.outcome = "failed"
    return report


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report(collector):
    report = yield
    if report.skipped and collector.config.getoption("--forbid-skips"):
        report.outcome = "failed"
    return report


@pytest.fixture(scope="session")
def data():
    if not os.environ.get("PCFGFAST_DATA"):
        pytest.skip("PCFGFAST_DATA does not name the outside data")
    return Path(os.environ["PCFGFAST_DATA"]).resolve()


@pytest.fixture(scope="session")
def craft(data):
    """Loads a treebank grammar by its name: h1v1, h2v2 or flat."""
    loaded = {}

    def load(name):
        if name not in loaded:
            stem = data / "workloads" / f"craft-{name}"
            loaded[name] = pf.Grammar.load(f"{stem}.rules", lexicon=f"{stem}.lexicon")
        return loaded[name]

    return load


@pytest.fixture(scope="session")
def dev200(data):
    return list(pf.read_sentences(data / "workloads" / "dev200.txt"))
