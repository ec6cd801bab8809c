"""A callback that is told more than the result of each iteration."""

from pcfgfast._training.state import TrainResult


class Observer:
    """`train` takes one as its `callback`. This one ignores everything."""

    def begin(self, n_new_rules: int, iterations_done: int, is_inside_one: bool) -> None:
        """The sentences have been read, and the checkpoint too."""

    def __call__(self, result: TrainResult) -> None:
        """An iteration has ended."""
