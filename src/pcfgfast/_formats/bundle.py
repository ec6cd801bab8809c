"""A versioned bundle of numeric arrays and a JSON header, in an npz file. Nothing is pickled."""

import io
import json
import math
import os
import struct
import zipfile
import zlib
from collections.abc import Mapping
from dataclasses import dataclass
from tokenize import TokenError
from typing import Any, BinaryIO

import numpy as np
from numpy.lib import format as npy
from numpy.typing import DTypeLike, NDArray

from pcfgfast._formats import atomic, text
from pcfgfast._model.errors import FormatError, LimitError, PcfgError, clip

MAGIC = b"PK\x03\x04"
PARSER = "pcfgfast parser"  # the kind of a model file

_HEADER = "header"
_FOR_A_MODEL = "; a model is read by Parser.load and by `pcfgfast parse`"
# Only with these two methods does zipfile stop unpacking at the declared size.
_BEST_RATIO = {zipfile.ZIP_STORED: 1, zipfile.ZIP_DEFLATED: 1032}
# What zipfile, NumPy's header parser and json raise for bytes that make no sense.
_DAMAGE = (
    *(zipfile.BadZipFile, zlib.error, struct.error, EOFError, OSError, OverflowError),
    *(RuntimeError, SyntaxError, TokenError, TypeError, ValueError),
)


@dataclass(frozen=True)
class Bundle:
    """A file's content. `field` and `array` check what they return."""

    name: str
    header: dict[str, Any]
    arrays: dict[str, NDArray[Any]]

    def damaged(self, problem: str) -> FormatError:
        return _damaged(self.name, self.header.get("kind"), problem)

    def field(self, key: str, kind: type) -> Any:
        if type(self.header.get(key)) is not kind:
            raise self.damaged(f"the header has no {kind.__name__} `{key}`")
        return self.header[key]

    def array(self, key: str, dtype: DTypeLike, ndim: int = 1) -> NDArray[Any]:
        """A copy in this machine's byte order."""
        array = self.arrays.get(key)
        if array is None or array.ndim != ndim or array.dtype.newbyteorder("=") != dtype:
            raise self.damaged(f"there is no {ndim}-dimensional {np.dtype(dtype)} array `{key}`")
        return array.astype(dtype, order="C")


def write_bundle(
    path: text.Path,
    kind: str,
    version: int,
    header: Mapping[str, Any],
    arrays: Mapping[str, NDArray[Any]],
) -> None:
    """Write atomically. Members are not compressed, so no file of ours looks like a zip bomb."""
    # With ASCII escapes, two lone surrogates in a row would come back as one character.
    document = json.dumps({"kind": kind, "version": version, **header}, ensure_ascii=False)
    encoded = np.frombuffer(document.encode("utf-8", "surrogatepass"), np.uint8)
    with atomic.writing(path) as file, zipfile.ZipFile(file, "w") as archive:
        for key, array in {_HEADER: encoded, **arrays}.items():
            with archive.open(zipfile.ZipInfo(f"{key}.npy"), "w", force_zip64=True) as member:
                npy.write_array(member, array, allow_pickle=False)


def read_bundle(file: BinaryIO, name: str, kind: str, version: int) -> Bundle:
    """Read a bundle of this kind, whose format version is `version` or older."""
    if not file.seekable():
        file = io.BytesIO(file.read())
    size = file.seek(0, io.SEEK_END)
    try:
        with zipfile.ZipFile(file) as archive:
            if f"{_HEADER}.npy" not in archive.namelist():
                problem = f"this zip archive is no {kind}; if it holds text, unpack it first"
                raise FormatError(problem, name)
            _check_sizes(archive.infolist(), size, name)
            header = _read_header(archive)
            _check_header(header, name, kind, version)
            members = dict.fromkeys(archive.namelist())
            arrays = {m[:-4]: _read_array(archive, m) for m in members if m != f"{_HEADER}.npy"}
    except PcfgError:
        raise
    except _DAMAGE as error:
        raise _damaged(name, kind, clip(str(error) or "it ends too early", 200)) from None
    return Bundle(name, header, arrays)


def kind_of(name: str) -> object:
    """What a file says that it is, or None if it is no bundle or is too damaged to say."""
    if not os.path.isfile(name):  # a pipe can be read only once
        return None
    try:
        with open(name, "rb") as file, zipfile.ZipFile(file) as archive:
            _check_sizes(archive.infolist(), os.path.getsize(name), name)
            header = _read_header(archive)
    except (*_DAMAGE, KeyError):
        start = text.unpacked_start(name)[:512]  # also if it is compressed, or cut short
        return PARSER if start.startswith(MAGIC) and f'"{PARSER}"'.encode() in start else None
    return header.get("kind") if isinstance(header, dict) else None


def _damaged(name: str, kind: object, problem: str) -> FormatError:
    return FormatError(f"damaged {'model' if kind == PARSER else 'npz'} file: {problem}", name)


def _read_header(archive: zipfile.ZipFile) -> Any:
    document = _read_array(archive, f"{_HEADER}.npy").tobytes()
    return json.loads(document.decode("utf-8", "surrogatepass"))


def _check_sizes(members: list[zipfile.ZipInfo], size: int, name: str) -> None:
    if sum(member.compress_size for member in members) > size:
        raise ValueError("its members are larger than the file")
    for member in members:
        if member.compress_type not in _BEST_RATIO:
            raise ValueError(f"{member.filename} is compressed in a way that NumPy does not use")
        if member.file_size > member.compress_size * _BEST_RATIO[member.compress_type]:
            raise ValueError(f"{member.filename} cannot have the size that it declares")
    if sum(m.file_size for m in members) > max(text.MAX_UNPACKED, size * text.MAX_PACKING_RATIO):
        raise LimitError(
            f"{name} unpacks to over {text.MAX_UNPACKED >> 20} MiB and over "
            f"{text.MAX_PACKING_RATIO} times its size; if that is right, store it uncompressed"
        )


def _check_header(header: object, name: str, kind: str, version: int) -> None:
    if not isinstance(header, dict) or type(header.get("version")) is not int:
        raise ValueError("the header has no version")
    if header.get("kind") != kind:
        stored_kind = clip(repr(header.get("kind")))
        hint = _FOR_A_MODEL if header.get("kind") == PARSER else ""
        raise FormatError(f"expected a {kind}, but found {stored_kind}{hint}", name)
    if not 1 <= header["version"] <= version:
        raise FormatError(
            f"this file has format version {clip(str(header['version']))}, and this pcfgfast "
            f"reads up to version {version}: upgrade pcfgfast",
            name,
        )


def _read_array(archive: zipfile.ZipFile, member: str) -> NDArray[Any]:
    """Unlike `np.load`, this allocates nothing on the word of the array's own header."""
    with archive.open(member) as file:
        data = file.read(archive.getinfo(member).file_size)
    stream = io.BytesIO(data)
    if npy.read_magic(stream) != (1, 0):
        raise ValueError(f"{member} is not in version 1.0 of NumPy's format")
    shape, fortran_order, dtype = npy.read_array_header_1_0(stream)
    if dtype.kind not in "biuf":
        raise ValueError(f"{member} does not hold numbers")
    if math.prod(shape) * dtype.itemsize != len(data) - stream.tell():
        raise ValueError(f"{member} does not have the size that it declares")
    array = np.frombuffer(data, dtype, offset=stream.tell())
    return array.reshape(shape, order="F" if fortran_order else "C")
