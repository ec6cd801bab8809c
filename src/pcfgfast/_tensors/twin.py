"""The inside pass in PyTorch's own operations, which it can differentiate in every way.

It is the twin of the dense kernels, and also serves rules of low rank. Each cell is a log scale and
mantissas of at most 1. The scales are constants, which changes no derivative.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

import torch
from torch import Tensor

from pcfgfast._model.errors import PcfgError

# Mantissas are at most 1, so underflow cannot have taken a digit from a float32 above this.
SAFE_FLOAT = 1e-25


def _split_off_scale(logs: Tensor, dims: int | tuple[int, ...]) -> tuple[Tensor, Tensor]:
    """Mantissas, and the largest log, which keeps the dimensions."""
    top = logs.detach().amax(dims, keepdim=True)
    return (logs - top.nan_to_num(neginf=0)).exp(), top


class _FullRules:
    """A word's tags are summed into the rules once, as in the kernels."""

    def __init__(self, rules: Tensor, tags: Tensor) -> None:
        rules, top = _split_off_scale(rules, (-3, -2, -1))
        self.scale, n = top.reshape(-1, 1), rules.shape[-3]
        sizes = [n, tags.shape[-1]]
        (inner, last), (first, pair) = (
            torch.split(part, sizes, -1) for part in torch.split(rules, sizes, -2)
        )

        def by_word(block: Tensor) -> Tensor:
            """From [tag, other child, parent]."""
            return (tags @ block.flatten(-2)).reshape(*tags.shape[:2], *block.shape[-2:])

        self._inner, self._tags = inner.flatten(-2).mT, tags
        self._first, self._pair = by_word(first.movedim(-3, -1)), by_word(pair.movedim(-3, -1))
        self._last = by_word(last.transpose(-3, -1))
        self._cells: dict[int, Tensor] = {}

    def cell(self, width: int, factors: Tensor) -> Tensor:
        """`factors` is [sentence, start, split]."""
        cells, count = self._cells, factors.shape[1]
        if width == 2:
            return _through(self._tags[:, 1:] * factors, self._pair[:, :-1])
        others = cells[width - 1]
        cell = _through(others[:, 1:] * factors[..., :1], self._first[:, :count])
        cell = cell + _through(others[:, :-1] * factors[..., -1:], self._last[:, width - 1 :])
        if width == 3:
            return cell
        splits = range(2, width - 1)
        lefts = torch.stack([cells[k][:, :count] for k in splits], -2) * factors[..., 1:-1, None]
        rights = torch.stack([cells[width - k][:, k:] for k in splits], -2)
        return cell + (lefts.mT @ rights).flatten(-2) @ self._inner

    def keep(self, width: int, cell: Tensor) -> None:
        self._cells[width] = cell

    def phrases(self, cell: Tensor) -> Tensor:
        return cell


def _through(vectors: Tensor, matrices: Tensor) -> Tensor:
    return (vectors[..., None, :] @ matrices).squeeze(-2)


class _Factors:
    """weight(A -> B C) = the sum over r of parent[A, r] left[B, r] right[C, r]

    A cell has a value for each r if that takes fewer operations, and the phrases are not needed.
    """

    def __init__(self, factors: Sequence[Tensor], tags: Tensor, needs_phrases: bool) -> None:
        (left, left_top), (right, right_top) = (_split_off_scale(f, -2) for f in factors[1:])
        parent, top = _split_off_scale(factors[0].double() + left_top + right_top, (-2, -1))
        parent = parent.to(tags.dtype)
        self.scale, self._parent, (n, rank) = top.reshape(-1, 1), parent.mT, parent.shape[-2:]
        self._by_rank = 2 * rank < 3 * n and not needs_phrases
        self._steps: list[Tensor] = []
        self._children: list[dict[int, Tensor]] = []  # as left and as right children, by width
        for factor in left, right:
            of_phrases, of_tags = torch.split(factor, [n, tags.shape[-1]], -2)
            self._steps.append(self._parent @ of_phrases if self._by_rank else of_phrases)
            self._children.append({1: tags @ of_tags})

    def cell(self, width: int, factors: Tensor) -> Tensor:
        (lefts, rights), count = self._children, factors.shape[1]
        cell = lefts[1][:, :count] * rights[width - 1][:, 1:] * factors[..., :1]
        for k in range(2, width):
            products = lefts[k][:, :count] * rights[width - k][:, k:]
            cell = cell + products * factors[..., k - 1 : k]
        return cell if self._by_rank else cell @ self._parent

    def keep(self, width: int, cell: Tensor) -> None:
        for children, step in zip(self._children, self._steps, strict=True):
            children[width] = cell @ step

    def phrases(self, cell: Tensor) -> Tensor:
        return cell @ self._parent if self._by_rank else cell


def most_bytes(terms: Tensor, rules: Sequence[Tensor]) -> int:
    """Roughly, for a forward and a backward pass in float64."""
    n_sentences, n, _ = terms.shape
    if len(rules) == 1:
        n_phrases = rules[0].shape[-3]
        per_span = n_phrases * (n_phrases + n)
    else:
        per_span = 6 * sum(rules[0].shape[-2:])
    return 8 * (n_sentences * n * n // 2 * per_span + 4 * sum(part.numel() for part in rules))


def log_totals(
    terms: Tensor,
    rules: Sequence[Tensor],
    roots: Tensor,
    spans: Tensor | None,
    lengths: Tensor,
    *,
    can_look: bool,
) -> Tensor:
    """`rules` has the rules, or their three factors.

    Float32 is done again in float64 if underflow may have mattered. Where the code cannot look at
    values, as when it is compiled, that is done at once.
    """
    given = [terms, *rules, roots] + ([] if spans is None else [spans])
    is_narrow = all(tensor.dtype != torch.float64 for tensor in given)

    def run(convert: Callable[[Tensor], Tensor]) -> tuple[Tensor, Tensor]:
        own_rules, own_spans = list(map(convert, rules)), None if spans is None else convert(spans)
        with torch.autocast(terms.device.type, enabled=False):
            return _inside(convert(terms), own_rules, convert(roots), own_spans, lengths)

    if is_narrow and can_look:
        totals, smallest = run(Tensor.float)
        if smallest >= SAFE_FLOAT:
            return totals
    totals = run(Tensor.double)[0]
    if can_look and (is_empty := totals.isneginf() & (lengths > 1)).any():
        unweighted = run(lambda logs: logs.detach().double().where(logs.isneginf(), 0))[0]
        for s in (is_empty & unweighted.isfinite()).nonzero().flatten().tolist()[:1]:
            raise PcfgError(
                f"every tree of sentence {s} needs a potential that is over 700 below its "
                "neighbours, which low rank, forward mode and second derivatives cannot hold: "
                "mask with -inf, and not with a huge number"
            )
    return totals.float() if is_narrow else totals


def _inside(
    terms: Tensor, rules: list[Tensor], roots: Tensor, spans: Tensor | None, lengths: Tensor
) -> tuple[Tensor, Tensor]:
    """The log totals, and the smallest mantissa that is not certainly zero."""
    n_sentences, n, _ = terms.shape
    if n < 2 or not n_sentences:  # nothing has a tree, but each input gets derivatives of any order
        given = [terms, *rules, roots] + ([] if spans is None else [spans])
        nothing = torch.stack([tensor.flatten()[:0].sum() for tensor in given]).sum()
        return terms.new_full((n_sentences,), -math.inf) + nothing.expm1(), terms.new_ones(())
    is_word = torch.arange(n, device=terms.device) < lengths[:, None]
    tags, word_scales = _split_off_scale(terms.where(is_word[..., None], 0), -1)
    roots, root_scale = _split_off_scale(roots, -1)
    has_labels = spans is not None and spans.ndim == 4
    grammar = _FullRules(rules[0], tags) if len(rules) == 1 else _Factors(rules, tags, has_labels)
    # Doubles keep the digits of a long sentence's scales, and of huge potentials.
    scales = {1: word_scales[..., 0].double()}
    smallest, tops = terms.new_ones(()), []
    for width in range(2, n + 1):
        count = n - width + 1
        by_split = [scales[k][:, :count] + scales[width - k][:, k:] for k in range(1, width)]
        factors, scale = _split_off_scale(torch.stack(by_split, -1), -1)
        cell, scale = grammar.cell(width, factors.to(terms.dtype)), scale[..., 0] + grammar.scale
        is_span = is_word[:, width - 1 :]
        is_unsure: Tensor = (is_span & scale.isfinite())[..., None]
        if spans is not None:
            logs = spans.diagonal(width, 1, 2)
            logs = (logs.mT if has_labels else logs[..., None]).where(is_span[..., None], 0)
            potentials, top = _split_off_scale(logs, -1)
            cell, scale = cell * potentials, scale + top[..., 0]
            is_unsure = is_unsure & logs.isfinite()
        values = cell.detach()
        least = values if has_labels else values.amin(-1, keepdim=True)
        smallest = smallest.minimum(least.where(is_unsure, 1).amin())
        largest = values.amax(-1)
        is_alive = largest >= torch.finfo(largest.dtype).tiny
        cell = cell * largest.reciprocal().where(is_alive, 0)[..., None]
        scales[width] = scale + largest.where(is_alive, 0).log()
        tops.append(cell[:, 0])
        if width < n:
            grammar.keep(width, cell)

    whole = torch.arange(n_sentences, device=terms.device), (lengths - 2).clamp(min=0)
    totals = (grammar.phrases(torch.stack(tops, 1)[whole][:, None])[:, 0] * roots).sum(-1)
    scale = torch.stack([scales[w][:, 0] for w in range(2, n + 1)], 1)[whole] + root_scale[..., 0]
    is_unsure = (lengths > 1) & scale.isfinite()
    smallest = smallest.minimum(totals.detach().where(is_unsure, 1).amin())
    has_tree = is_unsure & (totals > 0)
    logs = totals.where(has_tree, 1).log() + scale.where(has_tree, -math.inf)
    return logs.to(terms.dtype), smallest
