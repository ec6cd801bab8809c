"""The standard streams: closed ones, pipes without a reader, and input that must be a file."""

import errno
import io
import os
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import NoReturn

from pcfgfast._model.errors import PcfgError


class _Closed(io.RawIOBase):
    """Only a command that uses the stream fails."""

    def __init__(self, name: str) -> None:
        self._name = name

    def readable(self) -> bool:
        return True

    def writable(self) -> bool:
        return True

    def readinto(self, _: object) -> NoReturn:
        raise OSError(errno.EBADF, "it is closed", self._name)

    write = readinto


def prepare_streams() -> None:
    # The null device takes the number of a closed stream, which the next file would get.
    if sys.stdin is None:
        os.open(os.devnull, os.O_RDONLY)
        sys.stdin = io.TextIOWrapper(io.BufferedReader(_Closed("standard input")), "utf-8")
    if sys.stdout is None:
        os.open(os.devnull, os.O_RDONLY)
        sys.stdout = io.TextIOWrapper(io.BufferedWriter(_Closed("standard output")), "utf-8")
    if sys.stderr is None:
        sys.stderr = open(os.devnull, "w", encoding="utf-8")  # noqa: SIM115 (until the end)
    for stream in sys.stdout, sys.stderr:
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")


def finish_streams() -> None:
    """Drop what cannot be written. Python would try again as it exits, and end with 120."""
    for stream in sys.stdout, sys.stderr:
        try:
            stream.flush()
        except OSError:
            with suppress(OSError):
                stream.close()


def is_broken_pipe(error: OSError) -> bool:
    """Windows may report it as an invalid argument, which otherwise comes with a file's name."""
    is_invalid = sys.platform == "win32" and error.errno == errno.EINVAL and not error.filename
    return is_invalid or isinstance(error, BrokenPipeError)


@contextmanager
def input_as_file() -> Iterator[str]:
    """The name of a copy of standard input. Errors and warnings speak of the original."""
    import shutil
    import tempfile

    # Windows cannot remove a file that a reader, stopped by an error, still has open.
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        path, show = os.path.join(folder, "input"), warnings.showwarning
        with open(path, "wb") as copy:
            shutil.copyfileobj(sys.stdin.buffer, copy)

        def renamed(message: object) -> str:
            return str(message).replace(path, "standard input")

        warnings.showwarning = lambda message, *place: show(renamed(message), *place)
        try:
            yield path
        except PcfgError as error:
            raise PcfgError(renamed(error)) from None
        finally:
            warnings.showwarning = show
