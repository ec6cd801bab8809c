# As in `brackets.py`.

cdef enum:
    FREE = -1  # a span without a bracket
    CROSSING = -2  # a span that crosses one
    ANY_LABEL = -2
