"""The sparse kernels, compiled for x86-64 processors with AVX2 and FMA."""

include "sparse/all.pxi"
