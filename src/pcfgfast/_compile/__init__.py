"""From the user's rules to the kernels' arrays, and the weights of both."""
