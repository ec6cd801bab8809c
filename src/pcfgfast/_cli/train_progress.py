"""What the user sees while `train` runs."""

from contextlib import ExitStack
from datetime import timedelta

from pcfgfast import TrainResult
from pcfgfast._cli.output import Progress, note, note_fitted, progress
from pcfgfast._model.errors import counted
from pcfgfast._training.observer import Observer
from pcfgfast._training.state import Record


class Commentary(Observer):
    def __init__(self, max_iter: int, restarts: int) -> None:
        self.max_iter, self.restarts = max_iter, restarts
        self.bar, self.display = Progress(), ExitStack()

    def close(self) -> None:
        self.display.close()

    def begin(self, n_new_rules: int, iterations_done: int, is_inside_one: bool) -> None:
        if n_new_rules:
            note(f"added {counted(n_new_rules, 'rule')} for new words and tags")
        if iterations_done or is_inside_one:
            part = " and a part of the next" if is_inside_one else ""
            note(f"resuming after {counted(iterations_done, 'iteration')}{part}")
        self.bar = self.display.enter_context(progress("this pass", lambda: None))

    def progress(self, done: int, total: int) -> None:
        self.bar.show(done, total)

    def __call__(self, result: TrainResult) -> None:
        record = result.history[-1]
        if "start_heldout_loglik" in record:
            note_fitted(f"at the start: {_perplexity(record, 'start_heldout_', 'held-out ')}")
        loglik = f"{record['loglik']:.{4 if abs(record['loglik']) < 1e5 else 1}f}"
        parts = [f"restart {record['restart']},"] if self.restarts else []
        parts.append(f"iteration {record['iteration']}: log likelihood {loglik},")
        for title, key in ("", ""), ("held-out ", "heldout_"):
            if f"{key}loglik" in record:
                parts.append(f"{_perplexity(record, key, title)};")
        left = 0 if result.converged else self.max_iter - record["iteration"]
        left += (self.restarts - record["restart"]) * self.max_iter
        if left:
            parts.append(f"up to {timedelta(seconds=round(left * record['seconds']))} left")
        note_fitted(*parts[:-1], parts[-1].removesuffix(";"))

    def finished(self, result: TrainResult, output: str, has_trees: bool) -> None:
        text = "converged" if result.converged else "stopped"
        text += f" after {counted(len(result.loglik), 'iteration')}"
        if self.restarts:
            text = f"restart {result.history[0]['restart']} did best, and {text}"
        if "heldout_loglik" in result.history[0]:
            text += "; kept the grammar that did best on the held-out sentences"
        note_fitted(f"{text}; saved {output}")
        if result.skipped and has_trees:
            note_fitted(
                f"skipped {counted(result.skipped, 'tree')} with a rule that the grammar lacks"
            )
        elif result.skipped:
            skipped = f"skipped {counted(result.skipped, 'sentence')} without a parse;"
            note_fitted(skipped, "`pcfgfast score` says which, and why")


def _perplexity(record: Record, prefix: str, title: str) -> str:
    n_skipped = record[f"{prefix}skipped"]
    skipped = f", {n_skipped} skipped" if n_skipped else ""
    return f"{title}perplexity {record[f'{prefix}perplexity']:.5g}{skipped}"
