"""Earley's algorithm: for long input with little ambiguity, and for prefixes.

Its plain twin is `RowPass`.
"""
