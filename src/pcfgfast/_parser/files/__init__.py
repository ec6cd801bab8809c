"""A `Parser`'s own file, the Berkeley parser's, and its grammars as ordinary ones."""
