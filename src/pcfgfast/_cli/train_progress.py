"""What the user sees while `train` runs."""

from datetime import timedelta

from pcfgfast import TrainResult
from pcfgfast._cli.output import Progress, note
from pcfgfast._model.errors import counted
from pcfgfast._training.trainer import Trainer


class Commentary:
    def __init__(self, trainer: Trainer, bar: Progress) -> None:
        self.trainer, self.bar = trainer, bar

    def resumed(self, done: int) -> None:
        note(f"resuming after {counted(done, 'iteration')}")

    def iterated(self, result: TrainResult) -> None:
        settings, record = self.trainer.settings, result.history[-1]
        text = f"restart {record['restart']}, " if settings.restarts else ""
        text += (
            f"iteration {record['iteration']}: log likelihood {record['loglik']:.4f}, "
            f"perplexity {record['perplexity']:.5g}, {record['skipped']} skipped"
        )
        if self.trainer.heldout is not None:
            text += (
                f"; held-out perplexity {record['heldout_perplexity']:.5g}, "
                f"{record['heldout_skipped']} skipped"
            )
        left = 0 if result.converged else settings.max_iter - record["iteration"]
        left += (settings.restarts - record["restart"]) * settings.max_iter
        if left:
            text += f"; up to {timedelta(seconds=round(left * record['seconds']))} left"
        note(text)
        self.bar.restart("this iteration", self.trainer.sentences_per_iteration)

    def finished(self, result: TrainResult, output: str) -> None:
        text = "converged" if result.converged else "stopped"
        text += f" after {counted(len(result.loglik), 'iteration')}"
        if self.trainer.settings.restarts:
            text = f"restart {result.history[0]['restart']} did best, and {text}"
        if self.trainer.heldout is not None:
            text += "; kept the grammar that did best on the held-out sentences"
        note(f"{text}; saved {output}")
