"""The Parser: grammars whose labels are split into subsymbols, their training and decoding."""
