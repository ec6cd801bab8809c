"""The kernels with one sentence in each lane, compiled for x86-64 processors with AVX2 and FMA."""

include "lanes/all.pxi"
