"""The memory that a call adds to this process. Linux only."""

import re
from pathlib import Path


def peak_of(call):
    """In bytes. Memory that the process has freed before is used again, and not counted."""
    Path("/proc/self/clear_refs").write_text("5")  # forget the peak so far
    before = _resident("VmRSS")
    call()
    return _resident("VmHWM") - before


def _resident(field):
    return 1024 * int(re.search(rf"{field}:\s*(\d+)", Path("/proc/self/status").read_text())[1])
