"""The kernels with one sentence in each lane, compiled for any processor."""

include "lanes/all.pxi"
