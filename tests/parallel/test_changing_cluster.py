"""Workers that come late or have another version, and a scheduler that goes. All on loopback."""

import itertools
import warnings

import pytest
from clusters import local_cluster
from grammars import ASTRONOMERS, STARS, G, strings

import pcfgfast as pf
from pcfgfast._parallel import chunks, connection

distributed = pytest.importorskip("distributed")


@pytest.fixture
def client(tmp_path, monkeypatch):
    monkeypatch.setattr(chunks, "CHUNK_ITEMS", 2)
    monkeypatch.setattr(connection, "SECONDS_BETWEEN_LOOKS", 0.02)
    with local_cluster(tmp_path, 1) as own, distributed.Client(own, timeout=2) as client:
        yield client


def add_worker(client):
    before = set(client.nthreads())
    client.cluster.scale(len(before) + 1)
    client.wait_for_workers(len(before) + 1, timeout=60)
    return list(set(client.nthreads()) - before)


def count_builds(client, workers):
    def n_built():
        from pcfgfast._parallel.remote import built

        return built.cache_info().misses

    return client.run(n_built, workers=workers)


def make_old(client, workers):
    client.run(lambda: setattr(__import__("pcfgfast"), "__version__", "0.0.1"), workers=workers)


def test_a_late_worker_gets_work_and_its_version_is_checked(client):
    parses = ASTRONOMERS.parse_many(itertools.repeat(STARS), client=client)
    next(parses)
    late = add_worker(client)
    assert all(parse.tree for parse in itertools.islice(parses, 300))
    assert count_builds(client, late) == {late[0]: 2}

    make_old(client, late)  # as if it had slipped in between two looks
    message = f"{late[0]} has pcfgfast 0.0.1, and this is pcfgfast {pf.__version__}"
    with pytest.raises(pf.PcfgError, match=message):
        list(itertools.islice(parses, 3000))
    with pytest.raises(pf.PcfgError, match=message):
        pf.train(ASTRONOMERS, [STARS], client=client)


def test_a_worker_that_joins_after_the_first_pass_gets_work(client):
    g, text, late = G("S -> S S [.4] | 'a' [.3] | 'b' [.3]"), list(strings(5)), []

    def join(result):
        if not late:
            late.extend(add_worker(client))

    result = pf.train(g, text, max_iter=2, client=client, callback=join)
    assert result.grammar == pf.train(g, text, max_iter=2).grammar
    assert count_builds(client, late) == {late[0]: 2}


def test_it_keeps_saying_that_it_waits_for_a_worker(client, monkeypatch):
    monkeypatch.setattr(connection, "SECONDS_BETWEEN_NOTES", 0.05)
    client.cluster.scale(0)
    client.sync(client.cluster._correct_state)
    notes = []

    def note(message, *_):
        notes.append(str(message))
        if len(notes) == 3:
            client.cluster.scale(1)

    with warnings.catch_warnings():
        warnings.filterwarnings("always", "waiting")
        warnings.showwarning = note
        assert ASTRONOMERS.logprob_many([STARS], client=client)[0] == ASTRONOMERS.logprob(STARS)
    assert notes[0] == f"waiting for a worker to join {client.scheduler.address}"
    assert notes[2].endswith("s so far)")


@pytest.mark.parametrize("what", ["scheduler", "client"])
def test_a_lost_scheduler_leaves_the_checkpoint(client, tmp_path, what):
    def leave(result):
        if len(result.loglik) == 2:
            client.close() if what == "client" else client.cluster.close()

    options = {"max_iter": 4, "tol": 0, "checkpoint": tmp_path / "c"}
    with pytest.raises(pf.PcfgError, match="connection to the Dask scheduler is lost"):
        pf.train(ASTRONOMERS, [STARS], client=client, callback=leave, **options)
    expected = pf.train(ASTRONOMERS, [STARS], max_iter=4, tol=0)
    assert pf.train(ASTRONOMERS, [STARS], **options).grammar == expected.grammar
