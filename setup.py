"""Builds the Cython modules. Everything else is in pyproject.toml."""

import os
import subprocess
import sysconfig
from glob import glob

from Cython.Build import cythonize
from setuptools import Extension, setup

KERNELS = "src/pcfgfast/_kernels"
CHECKED = os.environ.get("PCFGFAST_CHECKED") == "1"  # bounds checks, for debugging
NATIVE = os.environ.get("PCFGFAST_NATIVE") == "1"  # only the kernels that this machine will load
BUILD = "build/checked" if CHECKED else "build/cython"
PLATFORM = sysconfig.get_platform()
MSVC = PLATFORM.startswith("win")
# A macOS universal2 build counts: its arm64 half ignores the flags and never loads the module.
X86_64 = PLATFORM.endswith(("x86_64", "universal2"))
FLAGS = {"baseline": [], "avx2": ["-mavx2", "-mfma", "-mbmi"]}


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
    if not X86_64:
        return ["baseline"]
    if NATIVE and (has_avx2 := runs_avx2()) is not None:
        return ["avx2" if has_avx2 else "baseline"]
    return ["baseline", "avx2"]


def extension(name: str, *flags: str, source: str | None = None) -> Extension:
    checked = ["-O1", "-g1"] * CHECKED
    return Extension(
        f"pcfgfast.{name}",
        [source or f"src/pcfgfast/{name.replace('.', '/')}.pyx"],
        include_dirs=[KERNELS],
        depends=glob(f"{KERNELS}/*.h"),
        extra_compile_args=[] if MSVC else ["-g0", "-Wno-unused-function", *flags, *checked],
    )


def main() -> None:
    hot = [
        extension(f"_kernels.{kind}_{name}", "-O3", *FLAGS[name])
        for kind in ("sparse", "lanes", "latent", "dense", "bounds")
        for name in instruction_sets()
    ]
    cold = [
        # Cython's own code for memoryviews, which every module would otherwise compile again.
        extension("_kernels.shared", "-O1", source=f"{BUILD}/shared.c"),
        extension("_model.derivation", "-O2"),
        *(extension(f"_kernels.{name}", "-O1") for name in ("graphs", "knuth", "cpu")),
    ]
    os.makedirs(BUILD, exist_ok=True)
    modules = cythonize(
        [*hot, *cold],
        build_dir=BUILD,
        include_path=["src"],
        nthreads=os.cpu_count() or 0,
        shared_utility_qualified_name="pcfgfast._kernels.shared",
        compiler_directives={
            "language_level": 3,
            "boundscheck": CHECKED,
            "initializedcheck": CHECKED,
            "wraparound": False,
            "cdivision": True,
            "auto_pickle": False,
        },
    )
    setup(ext_modules=modules, options={"build_ext": {"parallel": os.cpu_count()}})


if __name__ == "__main__":  # Cython's worker processes may import this file
    main()
