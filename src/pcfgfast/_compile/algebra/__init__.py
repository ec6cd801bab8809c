"""Graphs, matrices and polynomial equations: the mathematics that compiling needs."""
