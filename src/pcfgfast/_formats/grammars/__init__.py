"""Grammar files: each format has a module, and `loading` and `saving` choose among them."""

from pcfgfast._formats.grammars.loading import READABLE, load, load_pseudocounts, parse
from pcfgfast._formats.grammars.saving import WRITABLE, save

__all__ = ["READABLE", "WRITABLE", "load", "load_pseudocounts", "parse", "save"]
