"""Builds the Cython modules. Everything else is in pyproject.toml."""

import os
import re
import subprocess
import sysconfig
from glob import glob
from importlib.resources import files
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

KERNELS = "src/pcfgfast/_kernels"
CHECKED = os.environ.get("PCFGFAST_CHECKED") == "1"  # bounds checks, for debugging
NATIVE = os.environ.get("PCFGFAST_NATIVE") == "1"  # only the kernels that this machine will load
BUILD = "build/checked" if CHECKED else "build/cython"
PLATFORM = sysconfig.get_platform()
MSVC = PLATFORM.startswith("win")
# The architectures of a macOS build. Its arm64 half never loads the AVX2 modules.
ARCHITECTURES = re.findall(r"-arch\s+(\S+)", os.environ.get("ARCHFLAGS", "")) or (
    ["x86_64", "arm64"] if PLATFORM.endswith("universal2") else [PLATFORM.rpartition("-")[2]]
)


def avx2_flags() -> list[str]:
    if MSVC:
        return ["/arch:AVX2"]
    only_there = ["-Xarch_x86_64"] * (len(ARCHITECTURES) > 1)
    return [part for flag in ("-mavx2", "-mfma", "-mbmi") for part in (*only_there, flag)]


def runs_avx2() -> bool | None:
    """None if the compiler does not tell."""
    compiler = (os.environ.get("CC") or sysconfig.get_config_var("CC")).split()
    command = [*compiler, "-march=native", "-dM", "-E", "-x", "c", os.devnull]
    try:
        macros = subprocess.run(command, capture_output=True, text=True, check=True).stdout.split()
    except (OSError, subprocess.CalledProcessError):
        return None
    return {"__AVX2__", "__FMA__", "__BMI__"} <= set(macros)


def instruction_sets() -> list[str]:
    if not {"x86_64", "amd64"}.intersection(ARCHITECTURES):
        return ["baseline"]
    if NATIVE and not MSVC and (has_avx2 := runs_avx2()) is not None:
        return ["avx2" if has_avx2 else "baseline"]
    return ["baseline", "avx2"]


def write_blas_int() -> None:
    """SciPy has a name for the integers of its BLAS from 1.18, when they may have 64 bits."""
    declarations = (files("scipy") / "linalg" / "cython_blas.pxd").read_text("utf-8")
    line = "ctypedef int blas_int\n"
    if re.search(r"(?m)^ctypedef .* blas_int$", declarations):
        line = "from scipy.linalg.cython_blas cimport blas_int\n"
    path = Path(BUILD, "blas_int.pxi")
    if not path.exists() or path.read_text("utf-8") != line:
        path.write_text(line, "utf-8")


def extension(name: str, level: str, *flags: str, source: str | None = None) -> Extension:
    general = [] if MSVC else ["-g0", "-Wno-unused-function", level, *["-O1", "-g1"] * CHECKED]
    return Extension(
        f"pcfgfast.{name}",
        [source or f"src/pcfgfast/{name.replace('.', '/')}.pyx"],
        include_dirs=[KERNELS],
        depends=glob(f"{KERNELS}/*.h"),
        extra_compile_args=[*general, *flags],
    )


def main() -> None:
    hot = [
        extension(f"_kernels.{kind}_{name}", "-O3", *avx2_flags() * (name == "avx2"))
        for kind in ("sparse", "lanes", "latent", "dense", "bounds")
        for name in instruction_sets()
    ]
    cold = [
        # Cython's own code for memoryviews, which every module would otherwise compile again.
        extension("_kernels.shared", "-O1", source=f"{BUILD}/shared.c"),
        extension("_model.derivation", "-O2"),
        *(extension(f"_kernels.{name}", "-O2") for name in ("queries", "items")),
        *(extension(f"_kernels.{name}", "-O1") for name in ("graphs", "knuth", "cpu")),
    ]
    os.makedirs(BUILD, exist_ok=True)
    write_blas_int()
    modules = cythonize(
        [*hot, *cold],
        build_dir=BUILD,
        include_path=["src", BUILD],
        nthreads=os.cpu_count() or 0,
        shared_utility_qualified_name="pcfgfast._kernels.shared",
        compiler_directives={
            "language_level": 3,
            "boundscheck": CHECKED,
            "initializedcheck": CHECKED,
            "wraparound": False,
            "cdivision": True,
            "auto_pickle": False,
            "freethreading_compatible": True,
        },
    )
    setup(ext_modules=modules, options={"build_ext": {"parallel": os.cpu_count()}})


if __name__ == "__main__":  # Cython's worker processes may import this file
    main()
