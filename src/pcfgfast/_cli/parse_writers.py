"""The forms in which `parse` writes a sentence's trees."""

from dataclasses import dataclass
from typing import Any

from pcfgfast import Grammar, Parse, Parser
from pcfgfast._cli.lines import Written, json_line
from pcfgfast._cli.output import parse_record, score_text
from pcfgfast._formats.dot_bracket import dot_bracket
from pcfgfast._formats.penn import flat_line, penn_line
from pcfgfast._model.constraints import Constrained, likeliest
from pcfgfast._model.sentences import Entry

TREES, PENN, DOT_BRACKET = "trees", "penn", "dot-bracket"


@dataclass(frozen=True)
class Writer:
    language: Grammar | Parser
    output: str
    json: bool
    plain: bool  # probabilities

    def one(self, entry: Entry, parse: Parse) -> Written:
        if self.output == TREES and not (self.json or self.plain):
            return f"{parse}\n", parse.reason
        if self.json:
            return json_line(entry, self._record(entry, parse)), parse.reason
        if self.output == PENN:
            return self._penn(entry.words, parse) + "\n", parse.reason
        return self._heading(entry) + self._line(parse, scored=self.plain), parse.reason

    def several(self, entry: Entry, best: list[Parse]) -> Written:
        reason = best[0].reason
        if self.json:
            records = [self._record(entry, parse) for parse in best if parse.tree]
            return json_line(entry, {"parses": records, "reason": reason}), reason
        lines = "".join(self._line(parse, scored=True) for parse in best)
        return f"{self._heading(entry)}{lines}\n", reason

    def _record(self, entry: Entry, parse: Parse) -> dict[str, Any]:
        record = parse_record(parse, self.plain)
        if self.output == PENN:
            record["tree"] = self._penn(entry.words, parse)
        if self.output == DOT_BRACKET:
            record["structure"] = parse.tree and dot_bracket(parse.tree)
        return record

    def _heading(self, entry: Entry) -> str:
        if self.output != DOT_BRACKET:
            return ""
        return ("" if entry.name is None else f">{entry.name}\n") + "".join(entry.words) + "\n"

    def _line(self, parse: Parse, scored: bool) -> str:
        score = [score_text(parse.logprob, self.plain)] if scored else []
        if self.output == DOT_BRACKET:  # the score comes last, so that the signs stay in place
            parts = [dot_bracket(parse.tree) if parse.tree else str(parse), *score]
        else:
            parts = [*score, str(parse)]
        return "\t".join(parts) + "\n"

    def _penn(self, words: list[str], parse: Parse) -> str:
        if parse.tree:
            return penn_line(parse.tree)
        if isinstance(self.language, Grammar):
            root = self.language.start
        else:
            root = self.language._decoder.usual_labels[0]
        tags = words.tags if isinstance(words, Constrained) else ()
        return flat_line(root, words, list(map(likeliest, tags)))
