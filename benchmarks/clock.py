"""A clock that leaves out the time which another process spends starting and loading."""

import time

_left_out = 0.0


def now():
    return time.perf_counter() - _left_out


def count_only(seconds, since):
    """Let just `seconds` have passed since `now()` gave `since`."""
    global _left_out
    _left_out += now() - since - seconds
