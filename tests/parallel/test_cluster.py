"""A real scheduler and worker processes, on loopback."""

import gc
import itertools
import math
import os
import pickle
import signal
import time
from pathlib import Path

import pytest
from clusters import local_cluster
from grammars import ASTRONOMERS, STARS, G, strings
from routes import is_dense
from treebanks import tangled, tangled_trees

import pcfgfast as pf
from pcfgfast._parallel import chunks, cluster, cluster_sum, connection, parts
from pcfgfast._training import checkpoint

distributed = pytest.importorskip("distributed")

SPARSE = G("S -> S S [.3] | A S 'b' [.2] | 'a' [.2] | 'b' [.3] \n A -> 'a' [.6] | S [.1] | [.3]")
FULL = pf.Grammar.random(6, 2, list("ab"), seed=0)
TEXT = [*strings(7), ["zebra"], *strings(3)]


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    """Not the default one, so that whatever looks for that fails."""
    with (
        local_cluster(tmp_path_factory.mktemp("dask"), 2) as own,
        distributed.Client(own, set_as_default=False) as client,
    ):
        yield client


@pytest.fixture(autouse=True)
def many_tasks(monkeypatch):
    monkeypatch.setattr(chunks, "CHUNK_ITEMS", 3)
    monkeypatch.setattr(cluster_sum, "TASKS_PER_GROUP", 3)
    monkeypatch.setattr(parts, "CHUNKS_PER_PART", 5)
    monkeypatch.setattr(connection, "SECONDS_BETWEEN_LOOKS", 0.1)


@pytest.mark.parametrize(
    ("g", "options"),
    [
        (SPARSE, {"heldout": TEXT[:50], "brackets": [[(0, 2)]] * len(TEXT)}),
        (FULL, {"method": "vb", "prior": 0.5}),
        (FULL, {"dtype": "float32"}),
        (SPARSE, {"method": "online", "batch_size": 100}),
    ],
)
def test_training_equals_the_local_one(client, g, options):
    remote, local = (pf.train(g, TEXT, max_iter=2, client=c, **options) for c in (client, None))
    assert remote.grammar == local.grammar
    assert (remote.loglik, remote.skipped) == (local.loglik, local.skipped)


def test_parses_and_scores(client):
    assert is_dense(FULL)
    known = {"brackets": [[(1, 3)]] * len(TEXT)}
    remote = list(SPARSE.parse_many(TEXT, client=client, **known))
    assert remote == list(SPARSE.parse_many(TEXT, **known))
    assert FULL.logprob_many(TEXT, client=client).tolist() == FULL.logprob_many(TEXT).tolist()


def test_work_in_flight_is_bounded(client):
    taken = itertools.count()
    parses = ASTRONOMERS.parse_many((STARS for _ in taken), client=client)
    assert next(parses) == ASTRONOMERS.parse(STARS)
    assert next(taken) <= 5 * cluster.CHUNKS_PER_TASK * chunks.CHUNK_ITEMS


def test_each_worker_compiles_once_and_takes_weights_once_per_iteration(client):
    def made():
        from pcfgfast._parallel.remote import built

        return built.cache_info().misses

    before = client.run(made)
    pf.train(SPARSE, TEXT, max_iter=3, tol=0, client=client)
    assert client.run(made) == {worker: n + 1 + 3 for worker, n in before.items()}


def test_sentences_before_a_failing_source_are_answered(client):
    parses = ASTRONOMERS.parse_many([STARS] * 50 + [None], client=client)
    assert all(next(parses).tree for _ in range(50))
    with pytest.raises(TypeError, match="position 50 is None"):
        next(parses)


def test_errors_keep_their_kind(client):
    with pytest.raises(pf.DivergenceError):
        G("S -> S [2] | 'a' [1]").logprob_many(["a"], client=client)
    with pytest.raises(pf.PcfgError, match="there are none"):
        pf.train(SPARSE, [], client=client)
    with pytest.raises(TypeError, match=r"distributed\.Client"):
        pf.train(SPARSE, TEXT, client=client.scheduler.address)


def test_commands(run, client):
    SPARSE.save("g.pcfg")
    Path("text").write_text("\n".join(map(" ".join, TEXT)))
    remote = "--scheduler", client.scheduler.address
    for name in "parse", "score":
        assert run(name, "g.pcfg", "text", *remote).stdout == run(name, "g.pcfg", "text").stdout
    run("train", "g.pcfg", "text", "--max-iter", 2, "-o", "remote", *remote)
    assert pf.Grammar.load("remote") == pf.train(SPARSE, TEXT, max_iter=2).grammar
    assert "cannot reach" in run("score", "g.pcfg", "--scheduler", "none://", status=1).output


def test_each_part_is_sent_once_and_as_numbers(client, monkeypatch):
    sent, scatter = [], connection.Connection.scatter
    monkeypatch.setattr(
        connection.Connection, "scatter", lambda *a: sent.append(a[1]) or scatter(*a)
    )
    g, sizes = G("S -> S S [.5] | 'alpha' [.25] | 'beta' [.25]"), []
    text = [[{"a": "alpha", "b": "beta"}[word] for word in words] for words in strings(6)]
    pf.train(g, text, max_iter=3, tol=0, client=client, callback=lambda _: sizes.append(len(sent)))
    assert sizes == [math.ceil(len(text) / 3 / 5)] * 3
    (_, chunk), *_ = pickle.loads(sent[0])
    assert len(chunk.items.words) == 3 * 6


def test_nothing_stays_on_the_cluster(client):
    tasks = client.cluster.scheduler.tasks
    before = set(tasks)
    gc.disable()
    try:
        pf.train(SPARSE, TEXT[:40], max_iter=2, client=client)
        deadline = time.monotonic() + 10
        while set(tasks) - before and time.monotonic() < deadline:
            time.sleep(0.02)
        assert not set(tasks) - before
    finally:
        gc.enable()


@pytest.mark.parametrize("first_is_remote", [False, True])
def test_a_pass_goes_on_from_threads_to_a_cluster_and_back(
    client, tmp_path, monkeypatch, first_is_remote
):
    def stop_halfway(done, total):
        if done > total / 2:
            raise KeyboardInterrupt

    monkeypatch.setattr(checkpoint, "SECONDS_BETWEEN_SAVES", 0)
    first, second = (client, None) if first_is_remote else (None, client)
    options, seen = {"max_iter": 2, "checkpoint": tmp_path / "c"}, []
    with pytest.raises(KeyboardInterrupt):
        pf.train(SPARSE, TEXT, client=first, progress=stop_halfway, **options)
    resumed = pf.train(SPARSE, TEXT, client=second, progress=lambda *a: seen.append(a), **options)
    assert resumed.grammar == pf.train(SPARSE, TEXT, max_iter=2).grammar
    assert seen[0][0] > 3 and seen[-1] == (len(TEXT), len(TEXT))


@pytest.mark.parametrize(("n_killed", "n_passes_before"), [(1, 0), (2, 1)])
def test_workers_killed_in_mid_iteration(client, n_killed, n_passes_before):
    client.wait_for_workers(2)
    victims = dict(itertools.islice(client.run(os.getpid).items(), n_killed))
    expected, alive, passes = pf.train(SPARSE, TEXT, max_iter=3), list(victims.values()), []

    def kill(done, total):
        """The workers hold parts, and sums that have not been fetched."""
        while alive and len(passes) == n_passes_before and done > total / 5:
            os.kill(alive.pop(), getattr(signal, "SIGKILL", signal.SIGTERM))

    result = pf.train(
        SPARSE, TEXT, max_iter=3, client=client, progress=kill, callback=passes.append
    )
    assert victims.keys().isdisjoint(client.nthreads())
    assert (result.grammar, result.loglik) == (expected.grammar, expected.loglik)


def test_a_parser(client, run):
    text = [tree.leaves() for tree in tangled_trees()[:20]]
    assert list(tangled().parse_many(text, client=client)) == list(tangled().parse_many(text))
    tangled().save("m")
    remote = run("parse", "m", "--scheduler", client.scheduler.address, input="a b c\n")
    assert remote.stdout == f"{tangled().parse('a b c')}\n"
