"""What all checkpoints have in common."""

import json
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pcfgfast._formats import atomic
from pcfgfast._formats.bundle import Bundle, read_bundle
from pcfgfast._model.errors import PcfgError


def read_checkpoint(name: str, kind: str, version: int) -> Bundle | None:
    """None if there is no such file yet."""
    if atomic.is_device(name):
        raise PcfgError(f"{name}: a checkpoint must be an ordinary file")
    try:
        with open(name, "rb") as file:
            return read_bundle(file, name, kind, version)
    except FileNotFoundError:
        return None


def check_same_call(bundle: Bundle, inputs: dict[str, Any], options: dict[str, Any]) -> None:
    """`inputs` are digests."""
    stored_inputs, stored = bundle.field("inputs", dict), bundle.field("options", dict)
    for key, digest in inputs.items():
        if stored_inputs.get(key) != digest:
            raise refusal(bundle, f"was made with another {key}")
    for key, value in options.items():
        if stored.get(key) != value:
            raise refusal(bundle, f"was made with {key}={stored.get(key)!r}, not {value!r}")


def refusal(bundle: Bundle, why: str) -> PcfgError:
    return PcfgError(f"{bundle.name}: this checkpoint {why}; to start afresh, name another file")


def digest_of(header: object, *arrays: NDArray[Any]) -> str:
    import hashlib

    digest = hashlib.sha256(json.dumps(header).encode())
    for array in arrays:
        digest.update(np.ascontiguousarray(array, array.dtype.newbyteorder("<")).data)
    return digest.hexdigest()
