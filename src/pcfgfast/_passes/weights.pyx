"""Rule weights for the rows and the lanes. `weights.pxd` describes their forms."""

cimport cython
from libc.math cimport INFINITY

from pcfgfast._passes.processor cimport OVERFLOWED, UNDERFLOWED
from pcfgfast._passes.scaling cimport mantissa_of

import numpy as np


@cython.final
cdef class RuleWeights:
    def __init__(self, logs, double units=1):
        cdef Py_ssize_t rule, size = len(logs) + 1  # so that there is a first entry
        self.logs, self.mantissas = np.append(logs, 0), np.empty(size)
        self.losses, self.losses_twice = np.empty(size, np.uint16), np.empty(size, np.uint32)
        self.units, self.has_bounds = units, True
        for rule in range(size):
            self.mantissas[rule] = mantissa_of(self.logs[rule])
            if self.mantissas[rule] == INFINITY:
                self.range_errors |= OVERFLOWED
            elif self.mantissas[rule] == 0 and self.logs[rule] > -INFINITY:
                self.range_errors |= UNDERFLOWED
            self.losses[rule] = loss_of(self.logs[rule], units)
            self.losses_twice[rule] = self.losses[rule] * 0x10001U
            self.has_bounds &= self.logs[rule] <= 0
