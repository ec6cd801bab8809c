"""PyTorch: the kernels as operators, and their twin in plain operations."""
