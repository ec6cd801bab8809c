"""What the processor can do."""

from pcfgfast._kernels.platform cimport cpu_has_avx2


def has_avx2():
    return cpu_has_avx2()
