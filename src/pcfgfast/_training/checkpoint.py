"""The file from which an interrupted training goes on."""

import os
import sys
import time
from dataclasses import asdict
from typing import Any

import numpy as np

from pcfgfast._formats import atomic
from pcfgfast._formats.bundle import Bundle, write_bundle
from pcfgfast._formats.checkpoints import check_same_call, digest_of, read_checkpoint, refusal
from pcfgfast._formats.grammars import npz
from pcfgfast._formats.text import Path, name_of
from pcfgfast._model.arrays import Floats
from pcfgfast._model.errors import GrammarError, counted
from pcfgfast._training import unfinished
from pcfgfast._training.state import Run, Unfinished
from pcfgfast._training.trainer import START, Trainer
from pcfgfast.grammar import Grammar

KIND = "pcfgfast checkpoint"
VERSION = 2
SECONDS_BETWEEN_SAVES = 60.0  # inside a pass

_ARRAYS = ("weights", "average", "best")
_FIGURES = ("loglik", "perplexity", "skipped")
_RECORD = ("restart", "iteration", *_FIGURES, "seconds")
_HELDOUT = tuple(f"heldout_{key}" for key in _FIGURES)
_OF_THE_START = {START + key for key in _FIGURES}
_OPTIONS_OF_VERSION_1 = {"new_words": 0, "anchor": 0, "dtype": "float64"}


def choose_seed(seed: int | None, checkpoint: Path | None) -> int:
    """Without a seed, that of the checkpoint, so that the same call can resume."""
    if seed is not None:
        return seed
    bundle = None if checkpoint is None else read_checkpoint(name_of(checkpoint), KIND, VERSION)
    if bundle is None:
        return int.from_bytes(os.urandom(4), "little")
    stored = bundle.field("options", dict).get("seed")
    if type(stored) is not int or stored < 0:
        raise bundle.damaged("the header has no seed")
    return stored


class Checkpoint:
    """`g` and `prior` are those of the call, before any new words and anchor."""

    def __init__(self, path: Path, trainer: Trainer, g: Grammar, prior: Floats) -> None:
        self.name, self.trainer, self.saved = name_of(path), trainer, time.monotonic()
        atomic.check_writable(self.name)
        header, arrays = npz.pack(g._table, g.weights)
        self.inputs = {
            "grammar": digest_of(header, *arrays.values()),
            "corpus": trainer.corpus.digest,
            "held-out corpus": None if trainer.heldout is None else trainer.heldout.digest,
            "prior": digest_of(None, prior),
        }
        runner = trainer.runner
        options = {**asdict(trainer.settings), "max_memory": runner.max_memory}
        options["dtype"] = runner.dtype
        del options["max_iter"]  # it says when to stop, and changes no step
        self.options = {key: np.asarray(value).item() for key, value in options.items()}
        self._n_counts = trainer.g._structure.folding.n_rules_and_links + 1
        n_chunks = len(trainer.corpus), len(trainer.heldout or ())
        self._cut = digest_of([sys.modules["pcfgfast"].__version__, self._n_counts, *n_chunks])

    @property
    def is_due(self) -> bool:
        return time.monotonic() - self.saved >= SECONDS_BETWEEN_SAVES

    def save(self, runs: list[Run], state: Unfinished | None = None) -> None:
        runs = [run for run in runs if run.history]
        header = {"inputs": self.inputs, "options": self.options, "runs": [r.history for r in runs]}
        arrays = {
            f"{key}{number}": array
            for number, run in enumerate(runs)
            for key in _ARRAYS
            if (array := getattr(run, key)) is not None
        }
        if state:
            header["unfinished"], more = unfinished.pack(state, self._cut)
            arrays |= more
        write_bundle(self.name, KIND, VERSION, header, arrays)
        self.saved = time.monotonic()

    def load(self) -> tuple[list[Run], Unfinished | None]:
        if (bundle := read_checkpoint(self.name, KIND, VERSION)) is None:
            return [], None
        if bundle.header["version"] == 1:
            bundle.field("options", dict).update(_OPTIONS_OF_VERSION_1)
        check_same_call(bundle, self.inputs, self.options)
        runs = [self._run(bundle, *entry) for entry in enumerate(bundle.field("runs", list))]
        done = max((len(run.history) for run in runs), default=0)
        if done > self.trainer.settings.max_iter:
            raise refusal(bundle, f"has {counted(done, 'iteration')}, which is more than max_iter")
        return runs, self._unfinished(bundle, runs) if "unfinished" in bundle.header else None

    def _unfinished(self, bundle: Bundle, runs: list[Run]) -> Unfinished:
        sizes = dict.fromkeys(["new_weights", "new_average", "observed"], len(self.trainer.prior))
        state = unfinished.unpack(bundle, self._cut, sizes | {"counts": self._n_counts})
        is_online, has_weights = self.trainer.settings.method == "online", state.weights is not None
        if not (
            0 <= state.restart <= len(runs)
            and state.n_steps >= 0
            and _has(state.figures, _FIGURES if has_weights else ())
            and (state.average is not None) == (is_online and has_weights)
            and state.partial.end
            <= max(len(self.trainer.sentences), len(self.trainer.heldout or ()))
        ):
            raise bundle.damaged("the unfinished iteration does not fit the runs")
        return state

    def _run(self, bundle: Bundle, number: int, history: Any) -> Run:
        online, heldout = self.trainer.settings.method == "online", self.trainer.heldout is not None
        keys = _RECORD + _HELDOUT if heldout else _RECORD
        if not (history and isinstance(history, list) and all(_has(r, keys) for r in history)):
            raise bundle.damaged(f"run {number} has no history")
        if any((r["restart"], r["iteration"]) != (number, k) for k, r in enumerate(history, 1)):
            raise bundle.damaged(f"the iterations of run {number} are out of order")

        def array(key: str) -> Floats:
            try:
                return self.trainer.g._table.checked(bundle.array(f"{key}{number}", np.float64))
            except GrammarError as error:
                raise bundle.damaged(str(error)) from None

        average, best = array("average") if online else None, array("best") if heldout else None
        return Run(array("weights"), average, best, history)


def _has(record: object, keys: tuple[str, ...]) -> bool:
    return (
        isinstance(record, dict)
        and set(record) in (set(keys), {*keys, *_OF_THE_START})
        and all(type(x) is float or (type(x) is int and abs(x) < 2**63) for x in record.values())
    )
