"""What a filled chart can answer beyond the best tree and the total."""
