"""A model as a bundle's header and arrays. The kernels trust a model, so all is checked here."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from pcfgfast._formats.bundle import PARSER, Bundle
from pcfgfast._model.arrays import Indices
from pcfgfast._model.word_classes import ANY_WORD
from pcfgfast._parser.model.base import START, BaseGrammar, Category, Kind
from pcfgfast._parser.model.lexicon import UNKNOWN_WORDS, Lexicon
from pcfgfast._parser.model.model import Model
from pcfgfast._parser.model.refinement import MOST_SUBSYMBOLS, Refinement, Shape
from pcfgfast._parser.model.window import BLOCK, MOST_OFFSETS, MOST_UNITS, Heads, Window
from pcfgfast._parser.tokenizer.signs import N_OUTCOMES
from pcfgfast._parser.tokenizer.tokenizer import Habits

KIND, VERSION = PARSER, 1
LARGEST_VALUE = 1e15

Arrays = dict[str, NDArray[Any]]


def pack(model: Model) -> tuple[dict[str, Any], Arrays]:
    base, lexicon = model.base, model.lexicon
    header = {
        "kinds": [int(category.kind) for category in base.categories],
        "labels": [category.label for category in base.categories],
        "chains": list(map(list, base.chains)),
        "terminals": list(lexicon.terminals),
        "unknown_words": lexicon.unknown_words,
        "features": list(model.window.features) if model.window else [],
        "signs": model.habits.signs,
        "clitics": model.habits.clitics,
        "unspaced": model.habits.unspaced,
    }
    arrays: Arrays = {key: getattr(base, key) for key in ("parent", "left", "right")}
    arrays |= {key: getattr(lexicon, key) for key in ("entry_starts", "rules", "factors")}
    arrays["counts"] = model.base_counts
    if window := model.window:
        arrays["window.row_starts"], arrays["window.outputs"] = window.row_starts, window.outputs
        arrays["window.inputs"] = window.inputs.astype(np.float16)
    more, refinements = pack_refinements(model.coarse, model.finest)
    return header | more, arrays | refinements


def pack_refinements(
    coarse: Refinement | None, finest: tuple[Refinement, ...]
) -> tuple[dict[str, Any], Arrays]:
    arrays: Arrays = {}
    for name, refinement in [("coarse", coarse), *enumerate(finest)]:
        if refinement is not None:
            for key in "sizes", "row_starts", "lefts", "rights":
                arrays[f"{name}.{key}"] = getattr(refinement.shape, key)
            values = [rows.values.ravel() for rows in refinement.rows()]
            arrays[f"{name}.values"] = np.concatenate(values)
    return {"grammars": len(finest), "has_coarse": coarse is not None}, arrays


def unpack(bundle: Bundle) -> Model:
    base = _base(bundle)
    counts = _values(bundle, "counts", np.float64, len(base.parent))
    _require(bundle, (np.bincount(base.parent, counts)[base.parent] > 0).all(), "counts")
    refinements = unpack_refinements(bundle, base)
    lexicon, window = _lexicon(bundle, base), _window(bundle, base)
    return Model(base, lexicon, counts, *refinements, window, _habits(bundle))


def unpack_refinements(
    bundle: Bundle, base: BaseGrammar
) -> tuple[Refinement | None, tuple[Refinement, ...]]:
    _require(bundle, (count := bundle.field("grammars", int)) > 0, "grammars")
    coarse = _refinement(bundle, base, "coarse") if bundle.field("has_coarse", bool) else None
    return coarse, tuple(_refinement(bundle, base, str(number)) for number in range(count))


def _require(bundle: Bundle, condition: object, key: str) -> None:
    if not condition:
        raise bundle.damaged(f"`{key}` does not fit the rest")


def _all_are(values: object, kind: type) -> bool:
    return isinstance(values, list) and set(map(type, values)) <= {kind}


def _within(values: Indices, first: int, end: int) -> bool:
    return bool(((values >= first) & (values < end)).all())


def _rises(starts: Indices, count: int, end: int) -> bool:
    """Whether they cut 0 to `end` into `count` runs, of which none is empty."""
    is_whole = len(starts) == count + 1 and starts[0] == 0 and starts[-1] == end
    return is_whole and bool((starts[1:] > starts[:-1]).all())


def _values(bundle: Bundle, key: str, dtype: type, count: int) -> NDArray[Any]:
    values = bundle.array(key, dtype)
    _require(bundle, len(values) == count and ((values >= 0) & (values < LARGEST_VALUE)).all(), key)
    return values


def _base(bundle: Bundle) -> BaseGrammar:
    kinds, labels, chains = (bundle.field(key, list) for key in ("kinds", "labels", "chains"))
    _require(bundle, _all_are(kinds, int) and set(kinds) <= set(Kind), "kinds")
    _require(bundle, _all_are(labels, str) and len(labels) == len(kinds) > 1, "labels")
    _require(bundle, chains and all(_all_are(chain, str) for chain in chains), "chains")
    categories = tuple(map(Category, map(Kind, kinds), labels))
    is_sorted = list(categories) == sorted(set(categories)) and categories[0] == START
    _require(bundle, is_sorted and kinds[1] != Kind.START and kinds[-1] >= Kind.TAG, "kinds")
    parent, left, right = (bundle.array(key, np.int32) for key in ("parent", "left", "right"))
    rises = len(chains) < len(parent) and parent[0] == 0 and (parent[1:] >= parent[:-1]).all()
    _require(bundle, rises and len(parent) == len(left) == len(right), "parent")

    base = BaseGrammar(categories, tuple(map(tuple, chains)), parent, left, right)
    n, none = base.n_categories, (-1, 0)
    ranges = [
        (slice(base.first_binary), (0, n), (n + 1, 2 * n), none),
        (slice(base.first_binary, base.first_lexical), (n + 1, base.first_tag), (1, n), (1, n)),
        (slice(base.first_lexical, None), (base.first_tag, 2 * n), none, none),
    ]
    for rules, *limits in ranges:
        for key, (first, end) in zip(("parent", "left", "right"), limits, strict=True):
            _require(bundle, _within(getattr(base, key)[rules], first, end), key)
    _require(bundle, all(map(base.nodes_of, range(base.rule_starts[1]))), "chains")
    return base


def _lexicon(bundle: Bundle, base: BaseGrammar) -> Lexicon:
    terminals, unknown_words = bundle.field("terminals", list), bundle.field("unknown_words", str)
    _require(bundle, _all_are(terminals, str) and ANY_WORD in terminals, "terminals")
    _require(bundle, unknown_words in UNKNOWN_WORDS, "unknown_words")
    starts, rules = bundle.array("entry_starts", np.int32), bundle.array("rules", np.int32)
    _require(bundle, _rises(starts, len(terminals), len(rules)), "entry_starts")
    _require(bundle, _within(rules, base.first_lexical, len(base.parent)), "rules")
    factors = _values(bundle, "factors", np.float32, len(rules))
    lexicon = Lexicon(tuple(terminals), starts, rules, factors, unknown_words)
    _require(bundle, len(lexicon.ids) == len(terminals), "terminals")
    tags = set(base.parent[rules[lexicon.entries(lexicon.ids[ANY_WORD])]].tolist())
    _require(bundle, len(tags) == base.n_symbols - base.first_tag, "rules")
    return lexicon


def _refinement(bundle: Bundle, base: BaseGrammar, name: str) -> Refinement:
    sizes, starts = (bundle.array(f"{name}.{key}", np.int32) for key in ("sizes", "row_starts"))
    lefts, rights = (bundle.array(f"{name}.{key}", np.uint8) for key in ("lefts", "rights"))
    fits = len(sizes) == base.n_categories and _within(sizes, 1, MOST_SUBSYMBOLS + 1)
    _require(bundle, fits and sizes[0] == 1, f"{name}.sizes")
    fits = len(lefts) == len(rights) and _rises(starts, len(base.parent), len(lefts))
    has_one_row = base.stays | (base.left < 0)
    _require(bundle, fits and (np.diff(starts)[has_one_row] == 1).all(), f"{name}.row_starts")

    shape = Shape(base, sizes, starts, lefts, rights)
    left, right = (shape.symbol_sizes[child] for child in shape.child_symbols(shape.row_rules))
    _require(bundle, (lefts < left).all() and (rights < right).all(), f"{name}.lefts")
    count = int(shape.symbol_sizes[base.parent[shape.row_rules]].sum(dtype=np.int64))
    values, first = _values(bundle, f"{name}.values", np.float32, count), 0
    refinement = Refinement(shape, shape.zeros())
    for rows in refinement.rows():
        rows.values[:] = values[first : first + rows.values.size].reshape(rows.values.shape)
        first += rows.values.size
    return refinement


def _window(bundle: Bundle, base: BaseGrammar) -> Window | None:
    if not (features := bundle.field("features", list)):
        return None
    _require(bundle, _all_are(features, str), "features")
    starts = bundle.array("window.row_starts", np.int32)
    inputs = bundle.array("window.inputs", np.float16, 2).astype(np.float32)
    outputs, n_units = bundle.array("window.outputs", np.float32, 2), inputs.shape[1]
    fits = 1 < len(starts) <= MOST_OFFSETS + 1 and _rises(starts, len(starts) - 1, len(inputs))
    _require(bundle, fits and np.diff(starts).max() <= len(features), "window.row_starts")
    fits = n_units in range(BLOCK, MOST_UNITS + 1, BLOCK)
    _require(bundle, fits and np.isfinite(inputs).all(), "window.inputs")
    fits = outputs.shape == (n_units, Heads(base).n_scores)
    _require(bundle, fits and (abs(outputs) < LARGEST_VALUE).all(), "window.outputs")
    return Window(tuple(features), starts, inputs, outputs)


def _habits(bundle: Bundle) -> Habits:
    signs, unspaced = bundle.field("signs", dict), bundle.field("unspaced", dict)
    clitics = bundle.field("clitics", list)
    fits = all(isinstance(counts, list) and len(counts) == N_OUTCOMES for counts in signs.values())
    fits = fits and _are_counts([n for counts in signs.values() for n in counts], 0)
    _require(bundle, fits, "signs")
    _require(bundle, _are_counts(list(unspaced.values()), 1), "unspaced")
    _require(bundle, _all_are(clitics, str) and all(clitics), "clitics")
    return Habits(signs, clitics, unspaced)


def _are_counts(values: list[Any], least: int) -> bool:
    return _all_are(values, int) and all(least <= count < LARGEST_VALUE for count in values)
