"""The files of a folder."""

import os
import re

from pcfgfast._model.errors import FormatError

_NOT_DATA = re.compile(r"\.|(readme|licen[cs]e|copying)\b", re.IGNORECASE)
_NO_SENTENCES = re.compile(r"\.|(readme|licen[cs]e|copying)(\.\w+)?$", re.IGNORECASE)


def files_under(name: str, content: str) -> list[str]:
    """In order of their names, or the one file of that name."""
    if not os.path.isdir(name):
        os.stat(name)  # a missing file is reported here, not at the first use
        return [name]

    def fail(error: OSError) -> None:
        raise error

    # `license-agreement.txt` holds neither rules nor trees, but it does hold sentences.
    paths, left_out = [], _NO_SENTENCES if content == "sentences" else _NOT_DATA
    for folder, folders, files in os.walk(name, onerror=fail):
        folders[:] = sorted(child for child in folders if not child.startswith("."))
        paths += [os.path.join(folder, f) for f in sorted(files) if not left_out.match(f)]
    if not paths:
        raise FormatError(f"this folder holds no files of {content}", name)
    return paths
