"""Writes files so that a reader finds the old content or the new, never a part."""

import errno
import io
import os
import re
import stat
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from importlib import import_module
from itertools import islice
from typing import BinaryIO

from pcfgfast._formats.text import Path, name_of
from pcfgfast._model.errors import PcfgError

COMPRESSORS = {".gz": "gzip", ".bz2": "bz2", ".xz": "lzma"}
MOST_LINKS = 40

_DESCRIPTOR = re.compile(r"/(?:dev|proc/(\d+)(?:/task/\d+)?)/fd/(\d{1,9})")


@contextmanager
def _about(name: str) -> Iterator[None]:
    """Make errors speak of the user's file, not of the temporary one."""
    try:
        yield
    except OSError as error:
        if error.errno is None:
            raise
        raise OSError(error.errno, error.strerror, name) from None


def _descriptor(name: str) -> tuple[int, int] | None:
    """The process and the number, if the path leads to an open descriptor, as /dev/stdout does."""
    for _ in range(MOST_LINKS):
        folder, base = os.path.split(os.path.abspath(name))
        name = os.path.join(os.path.realpath(folder), base)
        if match := _DESCRIPTOR.fullmatch(name):
            return int(match[1] or os.getpid()), int(match[2])
        if not os.path.islink(name):
            break
        name = os.path.join(os.path.dirname(name), os.readlink(name))
    return None


def is_device(name: str) -> bool:
    """Whether it is written through, and never replaced."""
    is_special = os.path.exists(name) and not os.path.isfile(name) and not os.path.isdir(name)
    return is_special or _descriptor(name) is not None


class _Stream(io.FileIO):
    """What is written goes at the end, whatever an archive's writer would like to go back to."""

    def seekable(self) -> bool:
        return False

    def tell(self) -> int:
        raise io.UnsupportedOperation("tell")


def _open_device(name: str) -> BinaryIO:
    process, number = _descriptor(name) or (None, -1)
    for stream in filter(None, (sys.stdout, sys.stderr)):
        stream.flush()
    is_own = process == os.getpid()
    return io.BufferedWriter(_Stream(os.dup(number), "w") if is_own else _Stream(name, "a"))


def _temporary(name: str) -> str:
    if os.path.isdir(name) or name.endswith(os.sep):
        raise IsADirectoryError(errno.EISDIR, os.strerror(errno.EISDIR), name)
    folder, base = os.path.split(os.path.realpath(name))
    short = os.fsencode(base)[:100].decode("utf-8", "ignore")  # a name's limit is in bytes
    return os.path.join(folder, f".{short}.{os.urandom(4).hex()}.tmp")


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
    if is_device(name):
        with _about(name), _open_device(name) as file:
            yield file
        return
    temporary = _temporary(name)
    try:
        with _about(name):
            mode = 0o600 if os.path.exists(name) else 0o666  # the old file may be private
            with open(temporary, "xb", opener=partial(os.open, mode=mode)) as file:
                yield file
                file.flush()
                os.fsync(file.fileno())
            if os.path.exists(name):
                _copy_access(os.stat(name), temporary)
            os.replace(temporary, os.path.realpath(name))
    finally:
        with suppress(OSError):
            os.remove(temporary)


def _copy_access(old: os.stat_result, name: str) -> None:
    mode = stat.S_IMODE(old.st_mode)
    if hasattr(os, "chown"):
        for owner in -1, old.st_uid:  # the group first, which more users may set
            with suppress(OSError):
                os.chown(name, owner, old.st_gid)
        if os.stat(name).st_gid != old.st_gid:  # another group gets what all others have
            mode = mode & ~0o70 | (mode & 0o7) << 3
    os.chmod(name, mode)


def put_lines(file: BinaryIO, path: Path, lines: Iterable[str]) -> None:
    """Write UTF-8, compressed if the file's name says so."""
    module = COMPRESSORS.get(os.path.splitext(name_of(path))[1])
    if module == "gzip":  # its header would have the temporary name, and the time
        target = import_module(module).GzipFile("", "wb", fileobj=file, mtime=0)
    else:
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
