"""Imports of the optional packages."""

from importlib import import_module
from types import ModuleType


class MissingExtraError(ImportError):
    pass


def require(module: str, *, package: str | None = None) -> ModuleType:
    """`package` is what pip calls it, if that is not the module's first name."""
    try:
        return import_module(module)
    except ModuleNotFoundError as error:
        wanted = f"'{package}'" if package else module.partition(".")[0]
        raise MissingExtraError(
            f"this needs {error.name or module}: run  pip install {wanted}", name=module
        ) from None
