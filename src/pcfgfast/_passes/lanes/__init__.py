"""Several sentences at once, one in each lane of a vector.

Their plain twin is `RowPass`.
"""
