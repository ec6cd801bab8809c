"""From a rule table to the kernels, and from their results back to the user's terms."""
