"""The bounded Viterbi kernels, compiled for any processor."""

include "bounds/all.pxi"
