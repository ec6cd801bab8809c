"""A callback that is told more than the result of each iteration."""

from pcfgfast._training.state import TrainResult


class Observer:
    """`train` takes one as its `callback`. This one ignores everything."""

    def begin(self, sentences_per_iteration: int, iterations_done: int) -> None:
        """The sentences have been read, and the checkpoint too."""

    def advance(self, n_sentences: int) -> None:
        """So many more have been counted."""

    def __call__(self, result: TrainResult) -> None:
        """An iteration has ended."""
