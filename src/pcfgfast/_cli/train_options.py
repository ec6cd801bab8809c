"""The options of `train` that make its `Settings`, with the defaults of `pcfgfast.train`."""

from typing import Any

import click

from pcfgfast import train
from pcfgfast._cli.options import Command, Decorator
from pcfgfast._training.settings import METHODS


def _setting(flag: str, kind: Any, metavar: str | None, help: str) -> Decorator:
    default = (train.__kwdefaults__ or {})[flag[2:].replace("-", "_")]
    return click.option(
        flag, type=kind, metavar=metavar, help=help, default=default, show_default=True
    )


_SETTINGS = [
    _setting("--max-iter", click.IntRange(1), "N", "Of each run."),
    _setting("--tol", click.FloatRange(0), "X", "Stop at this relative change in log likelihood."),
    _setting("--method", click.Choice(METHODS), None, "EM, variational Bayes or stepwise EM."),
    _setting("--batch-size", click.IntRange(1), "N", "Sentences per step of stepwise EM."),
    _setting("--decay", click.FloatRange(0.5, 1), "X", "Its step k has the size (k + 2) ** -X."),
    _setting("--prune", click.FloatRange(0, 1, max_open=True), "X", "Zero the weights below X."),
    _setting("--restarts", click.IntRange(0), "N", "More runs, from random weights."),
    _setting("--patience", click.IntRange(1), "N", "Iterations to wait for a held-out gain."),
    _setting("--new-words", click.IntRange(0), "N", "An unknown word seen N times gets rules."),
    _setting("--anchor", click.FloatRange(0), "N", "A prior: N sentences drawn from GRAMMAR."),
]


def settings_options(command: Command) -> Command:
    for decorator in reversed(_SETTINGS):
        command = decorator(command)
    return command


def number_or_file(context: click.Context, option: click.Parameter, text: str) -> float | str:
    try:
        number = float(text)
    except ValueError:
        return text
    if not 0 <= number < float("inf"):
        raise click.BadParameter("a number must be finite and not negative")
    return number
