"""The sentences of a training run: read once, and kept in temporary files."""

import base64
import json
import zlib
from array import array
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from pcfgfast._engine.engine import Engine
from pcfgfast._engine.runner import chunks_of_sum
from pcfgfast._model.constraints import Constrained, has_more_than_words
from pcfgfast._model.numbered import NumberedSentences
from pcfgfast._model.sentences import Sentence, check_many, each_as_tokens, with_counts
from pcfgfast._model.table import RuleTable
from pcfgfast._model.tree import _flatten, _unflatten
from pcfgfast._model.uncertain import ANY
from pcfgfast._parallel.chunks import Chunk, slices
from pcfgfast._training.spool import Spool

# Checkpoints hold a digest of the stored blocks, so their size and form are part of that format.
BLOCK_SENTENCES = 256


class StoredSentences:
    """Every pass sees the same sentences, also if they came from a pipe or their file changes."""

    def __init__(self, sentences: Iterable[Sentence], table: RuleTable | None = None) -> None:
        import hashlib

        check_many(sentences)
        self._blocks, self._length, digest = Spool(), 0, hashlib.sha256()
        try:
            for block in slices(
                each_as_tokens(with_counts(sentences, table), table), BLOCK_SENTENCES
            ):
                records = list(map(_record, block))
                digest.update(text := _as_json(records))
                self._length += len(records)
                self._blocks.append(zlib.compress(text, 1))
        except BaseException:
            self.close()
            raise
        self.digest = digest.hexdigest()

    def __len__(self) -> int:
        return self._length

    def __iter__(self) -> Iterator[list[str]]:
        for number in range(len(self._blocks)):
            yield from map(_sentence, _from_json(zlib.decompress(self._blocks[number])))

    def close(self) -> None:
        self._blocks.close()


class StoredChunks(Sequence[Chunk[list[str]]]):
    """The same sentences as a pass takes them: sorted, cut and numbered once for all passes."""

    def __init__(self, sentences: StoredSentences, engine: Engine) -> None:
        self.n_sentences, self.digest, self._records = len(sentences), sentences.digest, Spool()
        try:
            for chunk in chunks_of_sum(engine, sentences):
                self._append(chunk, engine.table)
        except BaseException:
            self.close()
            raise

    def __len__(self) -> int:
        return len(self._records) // 2

    def __getitem__(self, number: Any) -> Any:
        header, numbers = _from_json(self._records[2 * number]), self._records[2 * number + 1]
        items: Sequence[list[str]]
        if "records" in header:
            items = list(map(_sentence, header["records"]))
        else:
            n_bytes = 8 * (len(header["repeats"]) + 1)
            words, offsets = array("i", numbers[n_bytes:]), array("q", numbers[:n_bytes])
            items = NumberedSentences(words, offsets, header["first"])
        return Chunk(items, header["repeats"], header["n_read"])

    def close(self) -> None:
        self._records.close()

    def _append(self, chunk: Chunk[list[str]], table: RuleTable) -> None:
        header: dict[str, Any] = {"repeats": chunk.repeats, "n_read": chunk.n_read}
        numbers = b""
        if any(map(has_more_than_words, chunk.items)):
            header["records"] = list(map(_record, chunk.items))
        else:
            numbered = NumberedSentences.of(list(chunk.items), table)
            header["first"] = numbered.first
            numbers = numbered.offsets.tobytes() + numbered.words.tobytes()
        self._records.append(_as_json(header))
        self._records.append(numbers)


def _as_json(value: object) -> bytes:
    return json.dumps(value, ensure_ascii=False).encode("utf-8", "surrogatepass")


def _from_json(data: bytes) -> Any:
    return json.loads(data.decode("utf-8", "surrogatepass"))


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
