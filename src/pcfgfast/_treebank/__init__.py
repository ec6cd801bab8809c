"""Treebanks: reading and cleaning them, reading grammars off them, and scoring parses."""
