"""The options, the way in which a program is checked and timed, and the final table."""

import math
import random
from pathlib import Path

import clock
import external
import language_models
import programs
import pytest
import report
import scipy.linalg  # noqa: F401  (its BLAS must be loaded before it can be limited)
import tensors
from threadpoolctl import threadpool_limits
from workloads import describe

PROGRAMS = {
    programs.OURS: programs.ours,
    programs.IN_FLOAT32: programs.in_float32,
    "reference": programs.plain_python,
    "NLTK": programs.nltk_viterbi,
    "Lark": programs.lark_earley,
    "NumPy": language_models.span_matrices,
    "genlm-grammar": language_models.genlm_grammar,
    "torch-struct": tensors.torch_struct,
    "TN-PCFG": tensors.tn_pcfg,
    tensors.PLAIN: tensors.plain,
    "BitPar": external.bitpar,
    "disco-dop": external.disco_dop,
    "Johnson": external.johnson,
}
SECONDS, MAX_ROUNDS = 0.4, 200  # a quick call is repeated for about this long
RESULTS = pytest.StashKey[list]()


def pytest_addoption(parser):
    parser.addoption("--smoke", action="store_true", help="tiny inputs; the times mean nothing")
    parser.addoption(
        "--report", type=Path, metavar="FOLDER", help="write table.md and performance.svg there"
    )


def pytest_configure(config):
    config.stash[RESULTS] = []
    config.addinivalue_line("markers", "heavy: slow even on tiny inputs, so not in a smoke run")
    if config.getoption("--report"):  # better to fail now than after the run
        try:
            import matplotlib  # noqa: F401
        except ImportError:
            raise pytest.UsageError("--report needs matplotlib") from None
        config.getoption("--report").mkdir(parents=True, exist_ok=True)


def pytest_itemcollected(item):
    item.add_marker(pytest.mark.benchmark(timer=clock.now))
    item.add_marker(pytest.mark.filterwarnings("ignore:.*arg_constraints"))  # torch-struct's
    item.add_marker(pytest.mark.filterwarnings("ignore:::torch"))  # about TN-PCFG's checkpoints


def pytest_collection_modifyitems(config, items):
    if config.getoption("--smoke"):
        config.hook.pytest_deselected(items=[i for i in items if i.get_closest_marker("heavy")])
        items[:] = [item for item in items if not item.get_closest_marker("heavy")]


@pytest.fixture(scope="session", autouse=True)
def one_blas_thread():
    with threadpool_limits(1):
        yield


@pytest.fixture
def load(request):
    smoke = request.config.getoption("--smoke")
    return lambda workload: (workload.shrunk() if smoke else workload).load()


@pytest.fixture
def measure(benchmark, request):
    """Times `run`, which should take about `estimate` seconds, and adds it to the table."""

    def measure(run, estimate, verify, **fields):
        rounds = min(math.ceil(SECONDS / estimate), MAX_ROUNDS)
        if fields["program"].startswith(programs.OURS):
            rounds = max(rounds, 2)
        elif fields["program"] in ("BitPar", "disco-dop", "Johnson"):
            rounds = min(rounds, 2)  # each round loads the grammar again
        verify(benchmark.pedantic(run, rounds=1 if request.config.option.smoke else rounds))
        benchmark.extra_info.update(fields)
        if benchmark.stats:  # there are none under --benchmark-disable
            result = report.Result(seconds=benchmark.stats.stats.min, **fields)
            request.config.stash[RESULTS].append(result)

    return measure


@pytest.fixture
def compete(load, measure, tmp_path):
    """Checks a program's answers for a job, and then times it."""

    def compete(job, workload, program, options=None, share=None, **fields):
        grammar, sentences = load(workload)
        name = describe(workload.name, sentences)
        if share and (step := len(sentences) // share):
            sentences = sorted(sentences, key=len)[step // 2 :: step]
            random.Random(0).shuffle(sentences)  # so that its first fifth is typical
        runner = PROGRAMS[program](job, grammar, tmp_path, **(options or {}))
        # Slow peers cannot afford everything twice. The timed answers are all checked afterwards.
        sample = sentences[: max(1, len(sentences) // 5)]
        if program.startswith(programs.OURS):
            runner.run(sample[:1])  # the first call compiles the grammar
        start = clock.now()
        result = runner.run(sample)
        estimate = (clock.now() - start) * len(sentences) / len(sample)

        def verify(result, sentences=sentences):
            if program != programs.OURS or options:  # else it is what the others are held to
                programs.check(job, grammar, sentences, runner, result)

        verify(result, sample)
        fields = {"program": fields.pop("label", program), **fields}
        fields |= {"workload": name, "sentences": len(sentences)}
        measure(lambda: runner.run(sentences), estimate, verify, job=job, **fields)

    return compete


@pytest.hookimpl(tryfirst=True)
def pytest_benchmark_group_stats():
    """No groups, so pytest-benchmark prints no tables beside ours."""
    return []


def pytest_terminal_summary(terminalreporter, config):
    results = config.stash[RESULTS]
    skips = terminalreporter.stats.get("skipped", [])
    skipped = sorted({skip.longrepr[2].removeprefix("Skipped: ") for skip in skips})
    if not results and not skipped:
        return
    text = report.table(results, skipped, config.getoption("--smoke"))
    terminalreporter.write(f"\n{text}")
    if folder := config.getoption("--report"):
        import plot

        (folder / "table.md").write_text(text, "utf-8")
        plot.draw(results, folder / "performance.svg")
