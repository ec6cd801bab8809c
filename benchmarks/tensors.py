"""Full grammars as tensors, for torch-struct, TN-PCFG and the PyTorch bridge."""

import os
import sys
from types import ModuleType

import numpy as np
import pytest
from programs import OURS, Runner, wide_spans

import pcfgfast as pf

TOLERANCE = 1e-3  # torch-struct runs in float32, as its users run it
BATCH_SIZES = {"TN-PCFG": 32, "torch-struct": 1}  # at which they are fastest


def require():
    reason = "torch-struct and the PyTorch bridge (torch or torch-struct is not installed)"
    torch = pytest.importorskip("torch", reason=reason)
    torch.set_num_threads(1)
    return torch, pytest.importorskip("torch_struct", reason=reason)


def potentials(g, logs, sentences):
    """(terms, rules, roots) from one log weight per rule, in the order of `Grammar.random`."""
    symbols = len(g.nonterminals) - 1
    n = sum(name.startswith("N") for name in g.nonterminals)
    end = symbols + n * symbols**2
    numbers = {word: k for k, word in enumerate(g.terminals)}
    words = np.array([[numbers[word] for word in sentence] for sentence in sentences])
    terms = logs[end:].reshape(symbols - n, -1).T[words]
    return terms, logs[symbols:end].reshape(n, symbols, symbols), logs[:n]


def sent_cfg(terms, rules, roots):
    """torch-struct has no shared rules, so they are broadcast."""
    batch = len(terms)
    return require()[1].SentCFG((terms, rules.expand(batch, -1, -1, -1), roots.expand(batch, -1)))


def faster_pcfg(terms, rules, roots, spans=False):
    """The log totals or the span marginals by TN-PCFG, which has no shared rules either."""
    torch, _ = require()
    if not (folder := os.environ.get("PCFGFAST_TN_PCFG")):
        pytest.skip("TN-PCFG (PCFGFAST_TN_PCFG is not set)")
    for package in "parser", "parser.pcfgs":  # whose own imports need a GPU
        path = os.path.join(folder, *package.split("."))
        sys.modules.setdefault(package, ModuleType(package)).__path__ = [path]
    from parser.pcfgs.pcfg import Faster_PCFG

    batch, length, _ = terms.shape
    parts = {"unary": terms, "rule": rules.expand(batch, -1, -1, -1), "root": roots}
    model = Faster_PCFG()
    model._cky_zero_order = lambda marginals, lengths: marginals  # it would go on to decode them
    result = model._inside(parts, torch.full((batch,), length), mbr=spans)
    return result["prediction" if spans else "partition"]


def tn_pcfg(job, g, folder):
    torch, _ = require()
    logs = torch.tensor(np.log(g.weights), dtype=torch.float32, requires_grad=job == "counts")

    def run(batch):
        result = faster_pcfg(*potentials(g, logs, batch), spans=job == "outside")
        if job != "counts":
            return result
        logs.grad = None
        result.sum().backward()  # its checkpoints refuse `autograd.grad`
        return logs.grad

    return _in_batches(job, run, BATCH_SIZES["TN-PCFG"])


def torch_struct(job, g, folder):
    torch, _ = require()
    logs = torch.tensor(np.log(g.weights), dtype=torch.float32, requires_grad=True)

    def inside(batch):
        with torch.no_grad():
            return sent_cfg(*potentials(g, logs, batch)).partition

    def outside(batch):
        by_width = sent_cfg(*potentials(g, logs, batch)).marginals[3].detach().sum(-1)
        n = len(batch[0])
        tables, (i, j) = torch.zeros(len(batch), n + 1, n + 1), np.triu_indices(n + 1, 2)
        tables[:, i, j] = by_width[:, j - i - 2, i]
        return tables

    def viterbi(batch):
        parts = potentials(g, logs, batch)
        scores = sent_cfg(*parts).max
        torch.autograd.grad(scores.sum(), parts)  # the gradient is how it finds the tree
        return scores

    def counts(batch):
        return torch.autograd.grad(sent_cfg(*potentials(g, logs, batch)).partition.sum(), logs)[0]

    run = {"inside": inside, "outside": outside, "Viterbi": viterbi, "counts": counts}[job]
    return _in_batches(job, run, BATCH_SIZES["torch-struct"])


def _in_batches(job, run, size):
    def run_all(sentences):
        return [run(sentences[k : k + size]).detach() for k in range(0, len(sentences), size)]

    def read(parts):
        arrays = [part.numpy() for part in parts]
        if job == "outside":
            return np.concatenate([wide_spans(table) for array in arrays for table in array])
        return sum(arrays) if job == "counts" else np.concatenate(arrays)

    return Runner(run_all, read, TOLERANCE)


def leaves(g, sentences, shared):
    """Tensors as a neural PCFG hands them over, with one set of rules or one per sentence."""
    torch, _ = require()
    terms, rules, roots = potentials(g, np.log(g.weights).astype(np.float32), sentences)
    if not shared:
        noise = np.random.default_rng(0).standard_normal((len(terms), *rules.shape), np.float32)
        rules = rules + noise
    return [torch.tensor(part, requires_grad=True) for part in (terms, rules, roots)]


def forward_and_backward(program, parts):
    require()
    if program == "torch-struct":
        totals = sent_cfg(*parts).partition
    else:
        totals = (pf.torch.log_partition if program == OURS else faster_pcfg)(*parts)
    for part in parts:
        part.grad = None
    totals.sum().backward()
    return [totals.detach(), *(part.grad for part in parts)]
