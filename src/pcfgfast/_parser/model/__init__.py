"""What a `Parser` knows: grammars over subsymbols, a lexicon, and a small network."""
