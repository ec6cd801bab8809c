"""All of the `Parser`, which prunes."""
