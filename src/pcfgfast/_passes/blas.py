"""Which kernels BLAS runs on this processor."""

from importlib import import_module

from pcfgfast._model.blas_threads import libraries


def stops_at_avx2() -> bool:
    """OpenBLAS does not use AVX-512 on every processor that has it."""
    import_module("scipy.linalg.cython_blas")  # the kernels', which may not be loaded yet
    blas = (library for library in libraries() if library.user_api == "blas")
    return {getattr(library, "architecture", None) for library in blas} <= {"Haswell", "Zen"}
