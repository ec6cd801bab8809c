"""The few lines of PyTorch that people write in place of a library, for sentences of one length.

They multiply probabilities, with one scale for all rules, which random weights allow.
"""

import torch


def _inside(words, merge, keep, top, spans):
    chart, n = {1: words}, words.shape[1]
    for width in range(2, n + 1):
        cell = merge(chart, width, n - width + 1)
        if spans is not None:
            cell = cell * spans.diagonal(width, 1, 2).exp()[..., None]
        if width == 2:  # which shows how much each rule shrinks a value
            gain = 1 / cell.detach().mean()
        cell = cell * gain
        chart[width] = keep(cell)
    return top(cell[:, 0]).log() - (n - 1) * gain.log()


def _words(terms):
    scales = terms.detach().logsumexp(-1, keepdim=True) - torch.tensor(terms.shape[-1] + 0.0).log()
    return (terms - scales).exp(), scales.sum((1, 2))


def full(terms, rules, roots, spans=None):
    n, weights = roots.shape[-1], rules.exp()
    kinds = {False: slice(n), True: slice(n, None)}  # by whether a child is one word
    blocks = {(a, b): weights[..., kinds[a], kinds[b]].flatten(-2).mT for a in kinds for b in kinds}

    def merge(chart, width, count):
        by_kind = {}
        for k in range(1, width):
            pair = chart[k][:, :count], chart[width - k][:, k:]
            by_kind.setdefault((k == 1, k == width - 1), []).append(pair)
        parts = []
        for kind, pairs in by_kind.items():
            lefts, rights = (torch.stack(side, -2) for side in zip(*pairs, strict=True))
            parts.append((lefts.mT @ rights).flatten(2) @ blocks[kind])
        return sum(parts[1:], parts[0])

    words, log_scale = _words(terms)
    return log_scale + _inside(
        words, merge, lambda c: c, lambda c: (c * roots.exp()).sum(-1), spans
    )


def low_rank(terms, factors, roots):
    """In the space of the rank."""
    parent, left, right = (factor.exp() for factor in factors)
    (n, rank), children = parent.shape, torch.cat([left, right], 1)
    step = parent.T @ children[:n]

    def merge(chart, width, count):
        splits = range(1, width)
        return sum(chart[k][:, :count, :rank] * chart[width - k][:, k:, rank:] for k in splits)

    words, log_scale = _words(terms)
    top = roots.exp() @ parent
    return log_scale + _inside(
        words @ children[n:], merge, lambda c: c @ step, lambda c: c @ top, None
    )
