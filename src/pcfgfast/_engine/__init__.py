"""From the user's sentences to the passes, and from their answers back to the user's terms."""
