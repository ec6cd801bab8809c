"""Full grammars as tensors, for torch-struct, TN-PCFG, plain PyTorch and the PyTorch bridge."""

import os
import sys
from types import ModuleType
from unittest.mock import Mock

import numpy as np
import pytest
from programs import OURS, Runner, wide_spans

import pcfgfast as pf

TOLERANCE = 1e-3  # torch-struct runs in float32, as its users run it
PLAIN = "plain PyTorch"
BATCH_SIZES = {PLAIN: 32, "TN-PCFG": 32, "torch-struct": 1}  # at which they are fastest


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


def _find_tn_pcfg():
    if not (folder := os.environ.get("PCFGFAST_TN_PCFG")):
        pytest.skip("TN-PCFG (PCFGFAST_TN_PCFG is not set)")
    for package in "parser", "parser.pcfgs":  # whose own imports need a GPU
        path = os.path.join(folder, *package.split("."))
        sys.modules.setdefault(package, ModuleType(package)).__path__ = [path]


def td_pcfg(terms, factors, roots):
    """TN-PCFG's own low-rank grammar. Its module also imports Triton, for other classes."""
    torch, _ = require()
    _find_tn_pcfg()
    sys.modules.setdefault("parser.triton.fn", Mock())
    from parser.pcfgs.tdpcfg import TDPCFG

    batch, length, _ = terms.shape
    expanded = (factor.expand(batch, -1, -1) for factor in factors)
    parts = {
        "unary": terms,
        "root": roots,
        **dict(zip(["head", "left", "right"], expanded, strict=True)),
    }
    return TDPCFG()._inside(parts, torch.full((batch,), length))["partition"]


def faster_pcfg(terms, rules, roots, spans=False):
    """The log totals or the span marginals by TN-PCFG, which has no shared rules either."""
    torch, _ = require()
    _find_tn_pcfg()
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


def plain(job, g, folder):
    torch, _ = require()
    import plain_pytorch

    logs = torch.tensor(np.log(g.weights), dtype=torch.float32, requires_grad=job == "counts")

    def run(batch):
        size = len(batch[0]) + 1
        spans = (
            torch.zeros(len(batch), size, size, requires_grad=True) if job == "outside" else None
        )
        totals = plain_pytorch.full(*potentials(g, logs, batch), spans)
        if job == "inside":
            return totals
        return torch.autograd.grad(totals.sum(), logs if spans is None else spans)[0]

    return _in_batches(job, run, BATCH_SIZES[PLAIN])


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


def low_rank_leaves(n_sentences, length, nonterminals, preterminals, rank):
    """Terms, the three factors and roots."""
    torch, _ = require()
    torch.manual_seed(0)
    children = (torch.randn(nonterminals + preterminals, rank).log_softmax(0) for _ in range(2))
    factors = torch.randn(nonterminals, rank).log_softmax(1), *children
    terms, roots = torch.randn(n_sentences, length, preterminals), torch.randn(nonterminals)
    return [part.requires_grad_() for part in (terms, *factors, roots)]


def _log_partition(program, is_low_rank):
    require()
    import plain_pytorch

    if program == OURS:
        return pf.torch.log_partition
    if is_low_rank:
        return plain_pytorch.low_rank if program == PLAIN else td_pcfg
    return {PLAIN: plain_pytorch.full, "TN-PCFG": faster_pcfg}.get(
        program, lambda *parts: sent_cfg(*parts).partition
    )


def forward_and_backward(program, parts):
    terms, *rules, roots = parts
    given = pf.torch.LowRank(*rules) if len(rules) > 1 else rules[0]
    return _with_gradients(_log_partition(program, len(rules) > 1)(terms, given, roots), parts)


def loss_on_marginals(program, parts):
    """The expected total width of the spans."""
    torch, _ = require()
    batch, length, _ = parts[0].shape
    spans, ends = (
        torch.zeros(batch, length + 1, length + 1, requires_grad=True),
        torch.arange(length + 1),
    )
    totals = _log_partition(program, False)(*parts, spans=spans)
    (marginals,) = torch.autograd.grad(totals.sum(), spans, create_graph=True)
    return _with_gradients((marginals * (ends - ends[:, None])).sum((1, 2)), parts)


def _with_gradients(losses, parts):
    for part in parts:
        part.grad = None
    losses.sum().backward()
    return [losses.detach(), *(part.grad for part in parts)]
