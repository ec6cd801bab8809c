"""The sparse kernels, compiled for any processor."""

include "sparse/all.pxi"
