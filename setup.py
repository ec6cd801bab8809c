"""Builds the Cython modules. Everything else is in pyproject.toml."""

import os
import sysconfig
from glob import glob

from Cython.Build import cythonize
from setuptools import Extension, setup

KERNELS = "src/pcfgfast/_kernels"
CHECKED = os.environ.get("PCFGFAST_CHECKED") == "1"  # bounds checks, for debugging
OPTIMIZATION = ["-O1", "-g1"] if CHECKED else ["-O3", "-g0"]
PLATFORM = sysconfig.get_platform()
MSVC = PLATFORM.startswith("win")
# A macOS universal2 build counts: its arm64 half ignores the flags and never loads the module.
X86_64 = PLATFORM.endswith(("x86_64", "universal2"))


def extension(name: str, *flags: str) -> Extension:
    return Extension(
        f"pcfgfast.{name}",
        [f"src/pcfgfast/{name.replace('.', '/')}.pyx"],
        include_dirs=[KERNELS],
        depends=glob(f"{KERNELS}/*.h"),
        extra_compile_args=[] if MSVC else [*OPTIMIZATION, *flags],
    )


extensions = [
    extension("_model.derivation"),
    extension("_kernels.cpu"),
    extension("_kernels.graphs"),
    extension("_kernels.knuth"),
]
for kind in "sparse", "bounds", "dense":
    extensions.append(extension(f"_kernels.{kind}_baseline"))
    if X86_64:
        extensions.append(extension(f"_kernels.{kind}_avx2", "-mavx2", "-mfma", "-mbmi"))

setup(
    ext_modules=cythonize(
        extensions,
        build_dir="build/checked" if CHECKED else "build/cython",
        include_path=["src"],
        compiler_directives={
            "language_level": 3,
            "boundscheck": CHECKED,
            "initializedcheck": CHECKED,
            "wraparound": False,
            "cdivision": True,
            "auto_pickle": False,
        },
    ),
    options={"build_ext": {"parallel": os.cpu_count()}},
)
