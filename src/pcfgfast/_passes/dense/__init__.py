"""Full grammars, in which most rules exist, as matrix products.

Its plain twin is `RowPass`.
"""
