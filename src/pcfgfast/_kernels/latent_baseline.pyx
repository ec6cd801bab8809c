"""The kernels of the Parser, compiled for any processor."""

include "latent/all.pxi"
