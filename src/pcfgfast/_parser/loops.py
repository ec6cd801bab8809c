"""The build of the kernels for this processor."""

from typing import TYPE_CHECKING

from pcfgfast._kernels import load

if TYPE_CHECKING:
    from pcfgfast._kernels import latent_baseline as kernels
else:
    kernels = load("latent")

__all__ = ["kernels"]
