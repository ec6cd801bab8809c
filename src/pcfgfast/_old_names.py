"""Pickles name the module of each class and function. This finds those that have since moved."""

import sys
from importlib import import_module
from types import ModuleType
from typing import Any

# The old module, and the present one of each of its names. Never take an entry out.
MOVED = {
    "_about": {
        "best_derivation": "_analysis.best_derivation",
        "check": "_analysis.consistency",
        "generate": "_analysis.generation",
        "to_cnf": "_analysis.cnf",
    },
    "_engine.chart": {"Chart": "_queries.chart", "_refill": "_queries.chart"},
    "_engine.dense.potentials": {
        "BestTrees": "_passes.dense.potentials",
        "Marginals": "_passes.dense.potentials",
    },
    "_engine.queries.chart": {"Chart": "_queries.chart", "_refill": "_queries.chart"},
    "_parser_training.training": {"train_parser": "parser"},
}


class _MovedModule(ModuleType):
    def __getattr__(self, name: str) -> Any:
        homes = MOVED[self.__name__.removeprefix("pcfgfast.")]
        if name not in homes:
            raise AttributeError(f"module {self.__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"pcfgfast.{homes[name]}"), name)


def register_old_names() -> None:
    for old in MOVED:
        sys.modules[f"pcfgfast.{old}"] = _MovedModule(f"pcfgfast.{old}")
