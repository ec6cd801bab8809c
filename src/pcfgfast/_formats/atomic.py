"""Writes files so that a reader finds the old content or the new, never a part."""

import errno
import os
import stat
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from importlib import import_module
from itertools import islice
from typing import BinaryIO

from pcfgfast._formats.text import Path, name_of
from pcfgfast._model.errors import PcfgError

COMPRESSORS = {".gz": "gzip", ".bz2": "bz2", ".xz": "lzma"}


@contextmanager
def _about(name: str) -> Iterator[None]:
    """Make errors speak of the user's file, not of the temporary one."""
    try:
        yield
    except OSError as error:
        if error.errno is None:
            raise
        raise OSError(error.errno, error.strerror, name) from None


def is_device(name: str) -> bool:
    return os.path.exists(name) and not os.path.isfile(name) and not os.path.isdir(name)


def _temporary(name: str) -> str:
    if os.path.isdir(name) or name.endswith(os.sep):
        raise IsADirectoryError(errno.EISDIR, os.strerror(errno.EISDIR), name)
    folder, base = os.path.split(os.path.realpath(name))
    return os.path.join(folder, f".{base[:100]}.{os.urandom(4).hex()}.tmp")


def check_writable(path: Path) -> None:
    """Raise now the error that writing would raise later."""
    name = name_of(path)
    if not is_device(name):
        with _about(name):
            temporary = _temporary(name)
            open(temporary, "xb").close()
            os.remove(temporary)


@contextmanager
def writing(path: Path) -> Iterator[BinaryIO]:
    name = name_of(path)
    if is_device(name):  # such as /dev/stdout, which must not be replaced
        with _about(name), open(name, "wb") as file:
            yield file
        return
    temporary = _temporary(name)
    try:
        with _about(name):
            with open(temporary, "xb") as file:
                yield file
                file.flush()
                os.fsync(file.fileno())
            if os.path.exists(name):
                os.chmod(temporary, stat.S_IMODE(os.stat(name).st_mode))
            os.replace(temporary, os.path.realpath(name))
    finally:
        with suppress(OSError):
            os.remove(temporary)


def put_lines(file: BinaryIO, path: Path, lines: Iterable[str]) -> None:
    """Write UTF-8, compressed if the file's name says so."""
    module = COMPRESSORS.get(os.path.splitext(name_of(path))[1])
    target = import_module(module).open(file, "wb") if module else file
    remaining = iter(lines)
    try:
        while block := list(islice(remaining, 10_000)):
            target.write(("\n".join(block) + "\n").encode())
    finally:
        if module:
            target.close()


def check_distinct(**paths: Path | None) -> None:
    """Refuse two uses of one file."""
    roles: dict[str, str] = {}
    for role, path in paths.items():
        if path is not None and not is_device(name := name_of(path)):
            other = roles.setdefault(os.path.realpath(name), role)
            if other != role:
                raise PcfgError(f"{name} cannot be both the {other} and the {role}")
