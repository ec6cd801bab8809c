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
    _setting("--max-iter", click.IntRange(1), "N", "The most iterations of each run."),
    _setting(
        "--tol",
        click.FloatRange(0),
        "X",
        "Stop when the log likelihood changes by less than this share of itself.",
    ),
    _setting(
        "--method",
        click.Choice(METHODS),
        None,
        "`em`: batch EM. `vb`: variational Bayes. `online`: stepwise EM on minibatches.",
    ),
    _setting(
        "--batch-size",
        click.IntRange(1),
        "N",
        "With --method online, the sentences in each minibatch.",
    ),
    _setting(
        "--decay",
        click.FloatRange(0.5, 1),
        "X",
        "With --method online, step k has the size `(k + 2) ** -X`.",
    ),
    _setting(
        "--prune",
        click.FloatRange(0, 1, max_open=True),
        "X",
        "After each iteration, set the weights below X to zero.",
    ),
    _setting(
        "--restarts",
        click.IntRange(0),
        "N",
        "Make N more runs from random weights, and keep the best.",
    ),
    _setting(
        "--patience",
        click.IntRange(1),
        "N",
        "With --heldout, stop after N iterations without a better grammar.",
    ),
    _setting(
        "--new-words",
        click.IntRange(0),
        "N",
        "Give rules of its own to each unknown word that occurs at least N times.",
    ),
    _setting(
        "--anchor",
        click.FloatRange(0),
        "N",
        "Stay near GRAMMAR: add the expected rule counts of N sentences drawn from it.",
    ),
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
