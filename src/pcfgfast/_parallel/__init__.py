"""Spreads work over threads or a cluster. It knows nothing of grammars."""
