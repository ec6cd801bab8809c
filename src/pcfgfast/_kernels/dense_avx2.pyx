"""The dense kernels, compiled for x86-64 processors with AVX2 and FMA."""

include "dense/all.pxi"
