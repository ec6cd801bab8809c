"""The Parser's kernels in plain NumPy, with whole tensors and doubles."""

import numpy as np

import pcfgfast as pf


def tensors(refinement):
    """For each rule, its values by [parent, left, right]. An absent child has one subsymbol."""
    base, sizes = refinement.shape.base, np.append(refinement.shape.symbol_sizes, 1)
    result = [
        np.zeros(sizes[list(r)]) for r in zip(base.parent, base.left, base.right, strict=True)
    ]
    for rows in refinement.rows():
        for rule, y, z, values in zip(*rows, strict=True):
            if base.stays[rule]:
                result[rule][:, :, 0] = np.diag(values)
            else:
                result[rule][:, y, z] = values
    return result


def tree_values(base, weights, rules):
    """Of a tree's nodes, children first: (rule, inside, outside, posterior of each weight)."""
    inside, children, stack = [np.ones(1)], [()], []
    for rule in rules:
        right = stack.pop() if base.right[rule] >= 0 else 0
        left = stack.pop() if base.left[rule] >= 0 else 0
        stack.append(len(inside))
        children.append((left, right))
        inside.append(np.einsum("xyz,y,z->x", weights[rule], inside[left], inside[right]))
    outside, nodes = {len(rules): 1 / inside[-1]}, []
    for k in range(len(rules), 0, -1):
        around = weights[rules[k - 1]] * outside[k][:, None, None]
        left, right = children[k]
        outside[left] = np.einsum("xyz,z->y", around, inside[right])
        outside[right] = np.einsum("xyz,y->z", around, inside[left])
        posterior = np.einsum("xyz,y,z->xyz", around, inside[left], inside[right])
        nodes.append((rules[k - 1], inside[k], outside[k], posterior))
    return nodes[::-1]


def estimate(counts, backoff, rule_smoothing, word_smoothing, prior):
    """Each symbol's weights, by [row, subsymbol]."""
    base = counts.shape.base
    for symbol, rows in enumerate(counts.rows()):
        values, smoothing = rows.values.astype(float), rule_smoothing
        if symbol >= base.first_tag:
            own, smoothing = rows.rules - base.first_lexical, word_smoothing
            wider = backoff.wider[own] - rows.rules[0]
            for k in range(len(own) - 1, 0, -1):
                values[wider[k]] += backoff.passed_on[own[k]] * values[k]
            for k in range(len(own)):
                values[k] += (k > 0) * backoff.borrowed[own[k]] * values[wider[k]]
                values[k] /= values[k].sum()
            values *= backoff.mass[own, None]
        if len(values):
            totals = values.sum(axis=0)
            certainty, shares = totals / (totals + prior), values / (totals + prior)
            mean = shares.sum(axis=1, keepdims=True) / certainty.sum()
            values = (1 - smoothing) * shares + (1 - (1 - smoothing) * certainty) * mean
        yield values


def window_rows(window, features, k):
    starts, rows = window.row_starts, []
    for d in range(len(starts) - 1):
        position = k + d - (len(starts) - 1) // 2
        own = features[position] if 0 <= position < len(features) else [0]
        rows += [starts[d] + f for f in own if starts[d] + f < starts[d + 1]]
    return rows


def hidden_units(window, rows):
    return np.append(1, np.maximum(window.inputs[rows].sum(axis=0, dtype=float), 0)[1:])


def window_scores(window, features):
    rows = (window_rows(window, features, k) for k in range(len(features)))
    return np.array([hidden_units(window, own) for own in rows]) @ window.outputs


def width_class(width):
    return sum(width > limit for limit in (1, 2, 3, 5, 8, 13, 21))


def classes_at(heads, rule, i, k, j):
    """The scores that a binary rule takes at its split point."""
    widths = heads.starts[4] + width_class(k - i), heads.starts[5] + width_class(j - k)
    return [*heads.classes[rule], *widths]


def plain_tree(base, rules, words):
    """The tree that has these rules, children first."""
    remaining, spans = iter(words), []
    for rule in rules:
        if rule < base.first_binary:
            for label in reversed(base.nodes_of(rule)):
                spans[-1] = [pf.Tree(label, spans[-1])]
        elif rule < base.first_lexical:
            right = spans.pop()
            spans[-1] += right
        else:
            spans.append([next(remaining)])
    (root,) = spans[0]
    return root
