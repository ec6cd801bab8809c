"""The sentences of a training run: read once, and kept in a temporary file."""

import base64
import json
import zlib
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from pcfgfast._model.constraints import Constrained
from pcfgfast._model.sentences import Sentence, check_many, each_as_tokens, with_counts
from pcfgfast._model.table import RuleTable
from pcfgfast._model.tree import _flatten, _unflatten
from pcfgfast._model.uncertain import ANY
from pcfgfast._parallel.chunks import slices

# Checkpoints hold a digest of the stored blocks, so their size and form are part of that format.
BLOCK_SENTENCES = 256
MOST_IN_MEMORY = 2**18  # bytes


class StoredSentences:
    """Every pass sees the same sentences, also if they came from a pipe or their file changes."""

    def __init__(self, sentences: Iterable[Sentence], table: RuleTable | None = None) -> None:
        import hashlib
        import tempfile

        check_many(sentences)
        self._file = tempfile.SpooledTemporaryFile(MOST_IN_MEMORY)  # noqa: SIM115 (see `close`)
        self._length, digest = 0, hashlib.sha256()
        try:
            for block in slices(
                each_as_tokens(with_counts(sentences, table), table), BLOCK_SENTENCES
            ):
                records = list(map(_record, block))
                text = json.dumps(records, ensure_ascii=False).encode("utf-8", "surrogatepass")
                digest.update(text)
                self._length += len(records)
                self._append(zlib.compress(text, 1))
        except BaseException:
            self.close()
            raise
        self.digest = digest.hexdigest()

    def __len__(self) -> int:
        return self._length

    def __iter__(self) -> Iterator[list[str]]:
        position = self._file.seek(0)
        while size := int.from_bytes(self._file.read(8), "little"):
            text = zlib.decompress(self._file.read(size)).decode("utf-8", "surrogatepass")
            yield from map(_sentence, json.loads(text))
            position = self._file.seek(position + 8 + size)

    def close(self) -> None:
        self._file.close()

    def _append(self, data: bytes) -> None:
        try:
            self._file.write(len(data).to_bytes(8, "little") + data)
            self._file.flush()
        except OSError as error:
            place = "the temporary copy of the sentences (TMPDIR says where it goes)"
            raise OSError(error.errno, error.strerror, place) from None


def _record(tokens: list[str]) -> object:
    if not isinstance(tokens, Constrained):
        return tokens
    return {
        "tokens": tokens,
        "tags": tokens.tags,
        "brackets": tokens.brackets,
        "tree": tokens.tree and _flatten(tokens.tree),
        "problem": tokens.problem,
        **({} if tokens.times == 1 else {"times": tokens.times}),
        **_uncertain_words(tokens),
    }


def _uncertain_words(tokens: Constrained) -> dict[str, object]:
    if tokens.matrix is not None:
        numbers = base64.b64encode(tokens.matrix.astype("<f8").tobytes()).decode()
        return {"matrix": [tokens.matrix.shape, numbers]}
    choices = [(k, None if choice is ANY else choice) for k, choice in tokens.choices]
    return {"choices": choices} if choices else {}


def _sentence(record: list[str] | dict[str, Any]) -> list[str]:
    if isinstance(record, list):
        return record
    tokens = Constrained(record["tokens"])
    tokens.tags = tuple(record["tags"])
    tokens.brackets = tuple(map(tuple, record["brackets"]))
    tokens.choices = tuple(
        (k, ANY if choice is None else choice) for k, choice in record.get("choices", ())
    )
    if "matrix" in record:
        shape, numbers = record["matrix"]
        tokens.matrix = np.frombuffer(base64.b64decode(numbers), "<f8").reshape(shape)
    tokens.tree, tokens.problem = record["tree"] and _unflatten(record["tree"]), record["problem"]
    tokens.times = record.get("times", 1)
    return tokens
