"""Builds the Cython modules. Everything else is in pyproject.toml."""

import gc
import os
import re
import subprocess
import sysconfig
from collections.abc import Iterator
from glob import glob
from importlib.resources import files
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

HEADERS = "src/pcfgfast/_passes"
SHARED = "pcfgfast._model.shared"
# Optimising takes most of the build's time, so a module that is compiled once gets what it repays.
LEVELS = {
    "-O3": ["earley.loops", "forward", "edges", "lanes.plan", "rows.plan"],
    "-O2": [
        "earley.prefixes",
        "drawing",
        "backtrace",
        "choice",
        "decoding.ranking",
        "search",
        "brackets",
        "links",
        "sampling",
        "flat_trees",
        "word_index",
    ],
    "-O0": ["rows.chart", "lanes.chart", "dense.chart", "decoding.workspace", "tables", "simd"],
}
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


def generated(name: str, text: str) -> str:
    """A source file in the build folder. It is written only if it changes, to save a rebuild."""
    path = Path(BUILD, name)
    path.parent.mkdir(parents=True, exist_ok=True)
    if not path.exists() or path.read_text("utf-8") != text:
        path.write_text(text, "utf-8")
    return path.as_posix()


def write_blas_int() -> None:
    """SciPy has a name for the integers of its BLAS from 1.18, when they may have 64 bits."""
    declarations = (files("scipy") / "linalg" / "cython_blas.pxd").read_text("utf-8")
    line = "ctypedef int blas_int\n"
    if re.search(r"(?m)^ctypedef .* blas_int$", declarations):
        line = "from scipy.linalg.cython_blas cimport blas_int\n"
    generated("blas_integers.pxd", line)


def extension(name: str, source: str, level: str, *flags: str) -> Extension:
    general = [] if MSVC else ["-g0", "-Wno-unused-function", level, *["-O1", "-g1"] * CHECKED]
    return Extension(
        name,
        [source],
        include_dirs=[HEADERS],
        depends=glob(f"{HEADERS}/*.h"),
        extra_compile_args=[*general, *flags],
    )


def sources(ending: str) -> dict[str, Path]:
    """By the names of their modules, and without the leading `src`."""
    paths = (path.relative_to("src") for path in sorted(Path("src").rglob(f"*{ending}")))
    return {".".join(path.with_suffix("").parts): path for path in paths}


def hot_extensions() -> Iterator[Extension]:
    """Each `loops.pxi` is the body of one module for each instruction set."""
    for module, body in sources(".pxi").items():
        for suffix in instruction_sets():
            name = f"{module}_{suffix}"
            source = generated(f"{name.replace('.', '-')}.pyx", f'include "{body.as_posix()}"\n')
            yield extension(name, source, "-O3", *(avx2_flags() if suffix == "avx2" else []))


def other_extensions() -> Iterator[Extension]:
    # Cython's own code for memoryviews, which every module would otherwise compile again.
    yield extension(SHARED, f"{BUILD}/shared.c", "-O1")
    for name, path in sources(".pyx").items():
        levels = (level for level, endings in LEVELS.items() if name.endswith(tuple(endings)))
        yield extension(name, f"src/{path.as_posix()}", next(levels, "-O1"))


def main() -> None:
    gc.set_threshold(100_000)  # Cython would spend a fifth of its time in collections
    write_blas_int()
    modules = cythonize(
        [*hot_extensions(), *other_extensions()],
        build_dir=BUILD,
        include_path=["src", BUILD],
        nthreads=min(os.cpu_count() or 0, 61),  # the most that a pool may have on Windows
        shared_utility_qualified_name=SHARED,
        compiler_directives={
            "language_level": 3,
            "boundscheck": CHECKED,
            "initializedcheck": CHECKED,
            "wraparound": False,
            "cdivision": True,
            "auto_pickle": False,
            # These three only shorten the build.
            "binding": False,
            "emit_code_comments": False,
            "optimize.unpack_method_calls": False,
            "freethreading_compatible": True,
        },
    )
    setup(ext_modules=modules, options={"build_ext": {"parallel": os.cpu_count()}})


if __name__ == "__main__":  # Cython's worker processes may import this file
    main()
