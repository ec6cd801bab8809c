"""A folded grammar's logs as the sparse kernels take them."""

from typing import TYPE_CHECKING

import numpy as np

from pcfgfast._kernels import load
from pcfgfast._model.arrays import Floats, exp
from pcfgfast._passes.context import by_group
from pcfgfast._passes.layout import Layout
from pcfgfast._passes.rows.layout import SparseLayout

if TYPE_CHECKING:
    from pcfgfast._kernels import sparse_baseline as kernels
else:
    kernels = load("sparse")

__all__ = ["as_mantissas", "for_best", "for_bounds", "for_sums", "kernels"]

_SMALLEST_NORMAL_LOG = -708.0


def for_best(layout: SparseLayout, folded_logs: Floats) -> kernels.RuleWeights:
    logs = layout.logs(folded_logs)
    return _without_zeros(layout, logs, kernels.RuleWeights(logs))


def for_bounds(layout: Layout, folded_logs: Floats) -> tuple[Floats, Floats, Floats] | None:
    """The arguments of `BoundWeights`; None if there are weights above one."""
    logs, scaled, word_scales = layout.scaled_logs(folded_logs)
    return (logs, scaled, word_scales) if (scaled <= 0).all() else None


def for_sums(layout: SparseLayout, folded_logs: Floats) -> kernels.RuleWeights:
    arguments = as_mantissas(layout, folded_logs)
    return _without_zeros(layout, arguments[0], kernels.RuleWeights(*arguments))


def _without_zeros(
    layout: SparseLayout, logs: Floats, weights: kernels.RuleWeights
) -> kernels.RuleWeights:
    """EM takes most of a large grammar's weights to zero."""
    is_weighted = logs > -np.inf
    if not is_weighted[layout.first_unary : len(layout.parent)].all():
        binary = is_weighted[layout.first_binary : layout.first_hook].astype(np.uint64)
        weights.leave_out_zeros(by_group(binary, layout.group_rules)[0], is_weighted.view(np.uint8))
    return weights


def as_mantissas(layout: Layout, folded_logs: Floats) -> tuple[Floats, Floats, Floats, bool, bool]:
    """The arguments of `RuleWeights`."""
    logs, scaled, word_scales = layout.scaled_logs(folded_logs)
    mantissas = exp(scaled)
    underflow = bool(((scaled < _SMALLEST_NORMAL_LOG) & (scaled > -np.inf)).any())
    mantissas[scaled < _SMALLEST_NORMAL_LOG] = 0
    return logs, mantissas, word_scales, underflow, bool(np.isinf(mantissas).any())
