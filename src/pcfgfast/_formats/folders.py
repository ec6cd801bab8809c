"""The files of a folder."""

import os
import re

from pcfgfast._model.errors import FormatError

_NOT_DATA = re.compile(r"\.|(readme|licen[cs]e|copying)\b", re.IGNORECASE)


def files_under(name: str, content: str) -> list[str]:
    """In order of their names, or the one file of that name."""
    if not os.path.isdir(name):
        os.stat(name)  # a missing file is reported here, not at the first use
        return [name]

    def fail(error: OSError) -> None:
        raise error

    paths = []
    for folder, folders, files in os.walk(name, onerror=fail):
        folders[:] = sorted(child for child in folders if not child.startswith("."))
        paths += [os.path.join(folder, f) for f in sorted(files) if not _NOT_DATA.match(f)]
    if not paths:
        raise FormatError(f"this folder holds no files of {content}", name)
    return paths
