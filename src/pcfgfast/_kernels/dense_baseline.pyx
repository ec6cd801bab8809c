"""The dense kernels, compiled for any processor."""

include "dense/all.pxi"
