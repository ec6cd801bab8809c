"""A `Corpus` as an npz file, which NumPy opens without this package and without pickling."""

import numpy as np

from pcfgfast._formats import atomic
from pcfgfast._formats.text import Path
from pcfgfast._model.corpus import Corpus
from pcfgfast._model.errors import warn


def write_corpus(corpus: Corpus, path: Path) -> None:
    names = ["words", "offsets", "logprobs"]
    if corpus.nodes is not None:
        names += ["nodes", "node_offsets"]
    if cut := [word for word in corpus._table.terminals if word.endswith("\0")]:
        warn(f"NumPy's strings lose their final NULs, so `terminals` cannot spell {cut[0]!r}")
    arrays = {name: getattr(corpus, name) for name in names}
    with atomic.writing(path) as file:
        np.savez(file, terminals=np.array(corpus._table.terminals, np.str_), **arrays)
