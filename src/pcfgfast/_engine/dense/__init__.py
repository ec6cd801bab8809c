"""The backend for full grammars, in which most rules exist. Importing it loads BLAS."""
