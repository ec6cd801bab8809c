"""What Python needs to know about vectors."""

from pcfgfast._passes.processor cimport cpu_has_avx2

BOUND_LANES, DOUBLE_LANES, FLOAT_LANES = N_BOUNDS, N_DOUBLES, N_FLOATS


def has_avx2():
    return cpu_has_avx2()
