"""`loops.pxi`, as it was compiled for this processor."""

from pcfgfast._passes.builds import stand_for_build

stand_for_build(__name__)
