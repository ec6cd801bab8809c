"""Results go to standard output; notes and progress to standard error."""

import json
import math
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from textwrap import TextWrapper
from typing import Any

from pcfgfast import Grammar, Parse
from pcfgfast._formats.grammars.nltk import write_pcfg
from pcfgfast._model.results import plain_probability


def note(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def note_fitted(*parts: str) -> None:
    """On as few lines of the terminal's width as hold each part whole."""
    width, lines = _error_columns(), [parts[0]]
    for part in parts[1:]:
        if len(lines[-1]) + len(part) < width:
            lines[-1] += f" {part}"
        else:
            lines.append(f"  {part}")
    wrapper = TextWrapper(
        width, subsequent_indent="  ", break_long_words=False, break_on_hyphens=False
    )
    note("\n".join(map(wrapper.fill, lines)))


def _error_columns() -> int:
    """`shutil` would ask standard output, which may be redirected."""
    columns = os.environ.get("COLUMNS", "")
    try:
        return (int(columns) if columns.isdecimal() else os.get_terminal_size(2).columns) or 80
    except OSError:
        return 80


def as_json(record: dict[str, Any]) -> str:
    """JSON has no infinities, so they become null."""
    return json.dumps(_finite(record), ensure_ascii=False, allow_nan=False)


def score_text(logprob: float, plain: bool) -> str:
    return plain_probability(logprob) if plain else repr(logprob)


def score_record(logprob: float, plain: bool) -> dict[str, Any]:
    probability = {"probability": float(plain_probability(logprob))} if plain else {}
    return {"logprob": logprob, **probability}


def parse_record(parse: Parse, plain: bool = False) -> dict[str, Any]:
    tree = parse.tree and str(parse.tree)
    return {"tree": tree, **score_record(parse.logprob, plain), "reason": parse.reason}


def save_grammar(g: Grammar, path: str | None) -> None:
    if path is None or path == "-":
        sys.stdout.writelines(line + "\n" for line in write_pcfg(g._table, g.weights))
    else:
        g.save(path)


def _finite(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list) and value and isinstance(value[0], dict):
        return list(map(_finite, value))
    return None if isinstance(value, float) and not math.isfinite(value) else value


class Progress:
    """A count of finished sentences. This one shows nothing."""

    def advance(self, count: int) -> None:
        pass

    def show(self, done: int, total: int) -> None:
        pass


@contextmanager
def progress(
    label: str, count: Callable[[], int | None], *, wanted: bool = True
) -> Iterator[Progress]:
    """A progress bar, if standard error is a terminal. Only then is `count` called."""
    if not (wanted and sys.stderr.isatty()):
        yield Progress()
        return
    import rich.progress
    from rich.console import Console

    display = rich.progress.Progress(
        rich.progress.TextColumn("{task.description}", markup=False),
        rich.progress.BarColumn(),
        rich.progress.MofNCompleteColumn(),
        rich.progress.TimeRemainingColumn(),
        console=Console(file=sys.stderr, soft_wrap=True),
        redirect_stdout=sys.stdout.isatty(),
        refresh_per_second=4,
        transient=True,
    )
    task = display.add_task(label, total=count())

    class Bar(Progress):
        def advance(self, count: int) -> None:
            display.advance(task, count)

        def show(self, done: int, total: int) -> None:
            if done < display.tasks[0].completed or total != display.tasks[0].total:
                display.reset(task, total=total)
            display.update(task, completed=done)

    with display:
        yield Bar()
