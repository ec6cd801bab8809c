"""Grammar files: each format has a module, and `loading` and `saving` choose among them."""

from pcfgfast._formats.loading import READABLE, load, load_pseudocounts, parse
from pcfgfast._formats.saving import WRITABLE, save

__all__ = ["READABLE", "WRITABLE", "load", "load_pseudocounts", "parse", "save"]
