"""Earley's algorithm, whose time and memory follow the live items."""

include "items/all.pxi"
