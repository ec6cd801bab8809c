"""Earley's algorithm: for long input with little ambiguity, and for prefixes."""
