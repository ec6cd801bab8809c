BOUND_LANES: int
DOUBLE_LANES: int
FLOAT_LANES: int

def has_avx2() -> bool: ...
