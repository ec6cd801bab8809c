"""An iteration that is not over, as a checkpoint holds it."""

from dataclasses import fields
from typing import Any

import numpy as np

from pcfgfast._engine.tally import Tally
from pcfgfast._formats.bundle import Bundle
from pcfgfast._model.arrays import Floats
from pcfgfast._parallel.sums import Block, PartialSum
from pcfgfast._training.state import Unfinished

_ARRAYS = ("counts", "observed")
_FIGURES = [f.name for f in fields(Tally) if f.name not in (*_ARRAYS, "first_reason")]


def pack(state: Unfinished, cut: str) -> tuple[dict[str, Any], dict[str, Floats]]:
    """`cut` is a digest of all that the partial sums depend on, apart from the call."""
    blocks = state.partial.blocks
    header = {
        **{key: getattr(state, key) for key in ("restart", "seconds", "figures", "n_steps")},
        "cut": cut,
        "blocks": [
            {"end": block.end, "n_items": block.n_items, "first_reason": block.total.first_reason}
            | {key: getattr(block.total, key) for key in _FIGURES}
            for block in blocks
        ],
    }
    arrays = {"new_weights": state.weights, "new_average": state.average}
    for number, block in enumerate(blocks):
        arrays |= {f"{key}{number}": getattr(block.total, key) for key in _ARRAYS}
    return header, {key: array for key, array in arrays.items() if array is not None}


def unpack(bundle: Bundle, cut: str, sizes: dict[str, int]) -> Unfinished:
    """Under another `cut`, the current pass begins again. `sizes` has the length of each array."""

    def array(key: str, number: object = "") -> Floats | None:
        if f"{key}{number}" not in bundle.arrays:
            return None
        values: Floats = bundle.array(f"{key}{number}", np.float64)
        if len(values) != sizes[key] or not ((values >= 0) & (values < np.inf)).all():
            raise bundle.damaged(f"`{key}{number}` does not fit the grammar")
        return values

    def field(source: object, key: str, *kinds: type) -> Any:
        if not isinstance(source, dict) or type(source.get(key, ...)) not in kinds:
            raise bundle.damaged(f"the unfinished iteration has no `{key}`")
        return source[key]

    header, partial = bundle.field("unfinished", dict), PartialSum[Tally]()
    for number, block in enumerate(
        field(header, "blocks", list) if header.get("cut") == cut else ()
    ):
        tally = Tally(
            array("counts", number),
            array("observed", number),
            **{key: field(block, key, int, float) for key in _FIGURES},
            first_reason=field(block, "first_reason", str, type(None)),
        )
        if field(block, "end", int) <= partial.end:
            raise bundle.damaged("the partial sums are out of order")
        partial.blocks.append(Block(partial.end, block["end"], field(block, "n_items", int), tally))
    return Unfinished(
        field(header, "restart", int),
        field(header, "seconds", float),
        field(header, "figures", dict),
        array("new_weights"),
        array("new_average"),
        field(header, "n_steps", int),
        partial,
    )
