"""The kernels of the Parser, compiled for x86-64 processors with AVX2 and FMA."""

include "latent/all.pxi"
