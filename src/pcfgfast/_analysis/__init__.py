"""The mathematics of a grammar, apart from any sentence."""
