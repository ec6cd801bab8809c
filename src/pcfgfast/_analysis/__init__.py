"""Questions about a whole grammar, apart from any sentence."""
