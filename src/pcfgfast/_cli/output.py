"""Results go to standard output; notes and progress to standard error."""

import json
import math
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from pcfgfast import Grammar, Parse
from pcfgfast._formats.grammars.nltk import write_pcfg


def note(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def as_json(record: dict[str, Any]) -> str:
    """JSON has no infinities, so they become null."""
    return json.dumps(_finite(record), ensure_ascii=False, allow_nan=False)


def parse_record(parse: Parse) -> dict[str, Any]:
    return {
        "tree": parse.tree and str(parse.tree),
        "logprob": parse.logprob,
        "reason": parse.reason,
    }


def save_grammar(g: Grammar, path: str | None) -> None:
    if path is None or path == "-":
        sys.stdout.writelines(line + "\n" for line in write_pcfg(g._table, g.weights))
    else:
        g.save(path)


def _finite(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    return None if isinstance(value, float) and not math.isfinite(value) else value


class Progress:
    """A count of finished sentences. This one shows nothing."""

    def advance(self, count: int) -> None:
        pass

    def restart(self) -> None:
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

        def restart(self) -> None:
            display.reset(task)

    with display:
        yield Bar()
