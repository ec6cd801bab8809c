"""The file from which an interrupted training goes on."""

import os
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
from pcfgfast._training.state import Run
from pcfgfast._training.trainer import Trainer

KIND = "pcfgfast checkpoint"
VERSION = 1

_ARRAYS = ("weights", "average", "best")
_RECORD = ("restart", "iteration", "loglik", "perplexity", "skipped", "seconds")
_HELDOUT = ("heldout_loglik", "heldout_perplexity", "heldout_skipped")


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
    def __init__(self, path: Path, trainer: Trainer) -> None:
        self.name, self.trainer = name_of(path), trainer
        atomic.check_writable(self.name)
        header, arrays = npz.pack(trainer.g._table, trainer.g.weights)
        self.inputs = {
            "grammar": digest_of(header, *arrays.values()),
            "corpus": trainer.corpus.digest,
            "held-out corpus": None if trainer.heldout is None else trainer.heldout.digest,
            "prior": digest_of(None, trainer.prior),
        }
        options = {**asdict(trainer.settings), "max_memory": trainer.runner.max_memory}
        del options["max_iter"]  # it says when to stop, and changes no step
        self.options = {key: np.asarray(value).item() for key, value in options.items()}

    def save(self, runs: list[Run]) -> None:
        header = {"inputs": self.inputs, "options": self.options, "runs": [r.history for r in runs]}
        arrays = {
            f"{key}{number}": array
            for number, run in enumerate(runs)
            for key in _ARRAYS
            if (array := getattr(run, key)) is not None
        }
        write_bundle(self.name, KIND, VERSION, header, arrays)

    def load(self) -> list[Run]:
        if (bundle := read_checkpoint(self.name, KIND, VERSION)) is None:
            return []
        check_same_call(bundle, self.inputs, self.options)
        runs = [self._run(bundle, *entry) for entry in enumerate(bundle.field("runs", list))]
        done = max((len(run.history) for run in runs), default=0)
        if done > self.trainer.settings.max_iter:
            raise refusal(bundle, f"has {counted(done, 'iteration')}, which is more than max_iter")
        return runs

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
        and set(record) == set(keys)
        and all(type(x) is float or (type(x) is int and abs(x) < 2**63) for x in record.values())
    )
