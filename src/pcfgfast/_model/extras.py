"""Imports of the optional packages."""

from importlib import import_module
from types import ModuleType


class MissingExtraError(ImportError):
    pass


def require(module: str, *, extra: str) -> ModuleType:
    try:
        return import_module(module)
    except ModuleNotFoundError as error:
        raise MissingExtraError(
            f"this needs {error.name or module}: run  pip install 'pcfgfast[{extra}]'", name=module
        ) from None
