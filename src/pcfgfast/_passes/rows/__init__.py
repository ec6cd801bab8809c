"""Any sentence on its own, row by row, with vectors over the end positions."""
