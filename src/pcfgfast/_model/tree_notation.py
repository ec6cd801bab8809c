r"""The bracket notation for trees: its tokens and escapes.

A backslash escapes `(`, `)`, a blank or itself, and `\u{a}` is a character by its hexadecimal
number (`\u{}` is none). Anywhere else it is an ordinary character, as in the treebank's `1\/2`.
"""

import re
import sys

# A no-break space joins: treebanks have them inside words.
NO_BREAK_SPACES = "\u00a0\u2007\u202f"

TOKEN = re.compile(rf"[()]|(?:[^\s()\\]|\\[()\\ ]?|[{NO_BREAK_SPACES}])+")
_UNWRITABLE = r"\ud800-\udfff\x00"
_SPECIAL = re.compile(
    rf"[(){_UNWRITABLE}]|[^\S{NO_BREAK_SPACES}]|\\(?=[()\\\s{_UNWRITABLE}]|u\{{|\Z)"
)
_ESCAPE = re.compile(r"\\([()\\ ])|\\u\{([0-9a-fA-F]{0,6})\}")


def by_number(character: str) -> str:
    return f"\\u{{{ord(character):x}}}"


def from_number(digits: str) -> str:
    if not digits:
        return ""
    return chr(int(digits, 16)) if int(digits, 16) <= sys.maxunicode else f"\\u{{{digits}}}"


def escape(text: str) -> str:
    if text.isalnum():
        return text
    escaped = _SPECIAL.sub(lambda m: "\\" + m[0] if m[0] in "()\\ " else by_number(m[0]), text)
    return escaped or r"\u{}"


def unescape(token: str) -> str:
    if "\\" not in token:
        return token
    return _ESCAPE.sub(lambda m: m[1] or from_number(m[2]), token)
