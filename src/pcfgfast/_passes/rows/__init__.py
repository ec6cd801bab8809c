"""Any sentence on its own, row by row, with vectors over the end positions.

The plain twin of `RowPass` is `reference.py`, and that of `BoundRows` is `RowPass`.
"""
