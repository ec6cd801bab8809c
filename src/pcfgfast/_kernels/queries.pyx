"""What a filled chart can answer, whichever backend filled it."""

include "queries/all.pxi"
