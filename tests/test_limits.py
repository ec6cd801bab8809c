"""The limits of docs/limits.md from both sides. Those on files are in formats/test_files.py."""

import math
import subprocess
import sys

import numpy as np
import pytest
from grammars import chain, fan, ring

import pcfgfast as pf
from pcfgfast._analysis import cnf
from pcfgfast._compile import folding, left_corners
from pcfgfast._compile.algebra import best
from pcfgfast._model import full


# At their real values these take minutes or gigabytes, so they are lowered to just fit size 20.
@pytest.mark.parametrize(
    ("module", "name", "value", "call"),
    [
        (folding, "MAX_CYCLE", 20, lambda n: ring(n).logprob("w") < 1e-9),
        (left_corners, "MAX_LEFT_CYCLE", 20, lambda n: ring(n, "'w'").next_word("w")),
        (best, "MAX_TREE_RULES", 20, lambda n: pf.best_derivation(chain(n)).tree),
        (best, "MAX_TREE_RULES", 20, lambda n: chain(n).chart("w").kbest(1)),
        (best, "MAX_TREE_RULES", 20, lambda n: chain(n).chart("w").sample(1)),
        (full, "MAX_RULES", 24, lambda n: pf.Grammar.random(1, 1, map(str, range(n)))),
        (cnf, "MAX_RULES", 66, lambda n: pf.to_cnf(fan(3, n))),
    ],
)
def test_at_a_limit_and_one_past_it(monkeypatch, module, name, value, call):
    monkeypatch.setattr(module, name, value)
    assert call(20)
    with pytest.raises(pf.LimitError, match=str(value)):
        call(21)


def test_a_huge_empty_subtree_does_not_end_a_batch(monkeypatch):
    monkeypatch.setattr(best, "MAX_TREE_RULES", 20)
    doubling = "".join(f"E{k} -> E{k + 1} E{k + 1} \n" for k in range(6))
    g = pf.Grammar.from_string(f"S -> 'a' E0 | 'b' \n {doubling} E6 ->")
    huge, small = g.parse_many(["a", "b"])
    assert "more than 20 nodes" in huge.reason and small.tree
    with pytest.raises(pf.LimitError, match="more than 20 nodes"):
        g.parse("a")


def test_the_size_of_a_generated_tree():
    assert len(list(pf.generate(chain(9), 1, max_size=10))) == 1
    with pytest.raises(pf.LimitError, match="1,000 samples in a row"):
        list(pf.generate(chain(10), 1, max_size=10))


def test_labels_on_one_span():
    brackets = [(0, 1, f"X{i}") for i in range(1, 8)]
    assert chain(7).parse("w", brackets=brackets[:6]).tree
    with pytest.raises(pf.PcfgError, match="7 labels; the limit is 6"):
        chain(7).parse("w", brackets=brackets)


def test_the_largest_potential():
    terms, rules = np.zeros((1, 2, 1)), np.zeros((1, 2, 2))
    assert pf.dense.log_partition(terms, rules, [1e30]) == pytest.approx([1e30])
    with pytest.raises(pf.PcfgError, match=r"roots\[0\]"):
        pf.dense.log_partition(terms, rules, [math.nextafter(1e30, math.inf)])


REFUSALS = """
import resource, pytest, pcfgfast as pf
from grammars import G, fan, ring
full = pf.Grammar.random(6, 2, ["w"])
full.logprob("w w"), ring(2, "'w'").next_word("w")  # loads the libraries
with open("/proc/self/statm") as file:
    cap = int(file.read().split()[0]) * resource.getpagesize() + 2**29
resource.setrlimit(resource.RLIMIT_AS, (cap, cap))
long = ["w"] * 100_000
for call in (
    lambda: pf.Grammar.random(585, 0, ["w"]),
    lambda: pf.to_cnf(fan(4000, 5001)),
    lambda: ring(5001, "'w'").next_word("w"),
    lambda: full.logprob(long),
    lambda: full.parse(long, method="mbr"),
    lambda: G("S -> S S [.4] | 'w' [.6]").prefix_logprobs(long),
):
    pytest.raises(pf.LimitError, call)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="it reads /proc")
def test_refusals_come_before_the_memory_is_taken():
    code = f"import sys; sys.path[:0] = {sys.path!r}\n{REFUSALS}"
    result = subprocess.run([sys.executable, "-c", code], capture_output=True, timeout=300)
    assert result.returncode == 0, result.stderr.decode()
