"""Opening data-set files within a limit of size, and reading the binary ones: IDX, .npy, .npz and MATLAB's."""

import gzip
import math
import os
import struct
import tokenize
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

import numpy as np

from . import formats

MAX_BYTES = 2**31  # of one file, decompressed, or of the images that one call makes
IDX_TYPES = {0x08: "u1", 0x09: "i1", 0x0B: ">i2", 0x0C: ">i4", 0x0D: ">f4", 0x0E: ">f8"}
DAMAGE = OSError, EOFError, MemoryError, RuntimeError, zlib.error, zipfile.BadZipFile, struct.error, tokenize.TokenError


def existing(path: str | os.PathLike) -> Path:
    path = Path(path).expanduser()
    if not path.exists():
        where = "" if path.is_absolute() else f". Relative paths start from {Path.cwd()}"
        raise FileNotFoundError(f"{path}: no such file or folder in {path.absolute().parent}{where}")
    return path


def refuse_over(size: int, what: str = "its contents", limit: int = 0) -> None:
    if size > (limit := max(limit, MAX_BYTES)):
        raise ValueError(f"{what} come to {size:,} bytes or more, over the limit of {limit:,}")


@contextmanager
def naming(source: object) -> Iterator[None]:
    """Errors inside get its name, once."""
    try:
        yield
    except ValueError as error:
        raise ValueError(f"{source}: {str(error).removeprefix(f'{source}: ')}") from None


@contextmanager
def opened(path: Path) -> Iterator[IO[bytes]]:
    """The file's bytes, decompressed if they are gzip, whatever its name. Errors inside get the file's name."""
    with path.open("rb") as raw, naming(path):
        try:
            stream: Any = gzip.GzipFile(fileobj=raw) if raw.peek(2)[:2] == b"\x1f\x8b" else raw
            start = stream.read(formats.SIGNATURE_BYTES)
            if not start or (advice := formats.advice(start)):
                raise ValueError(advice if start else "the file is empty")
            stream.seek(0)
            yield stream
        except DAMAGE as error:
            raise ValueError(f"the file is damaged or truncated ({error})") from None


def measured(stream: IO[bytes]) -> IO[bytes]:
    """The stream, at its start, if it is within the limit. Seeking decompresses, and keeps nothing."""
    stream.seek(MAX_BYTES)
    refuse_over(MAX_BYTES + len(stream.read(1)))
    stream.seek(0)
    return stream


def kind_of(path: Path) -> str:
    """By its first bytes: "npz", "mat", "npy", "idx" or "text"."""
    with opened(path) as stream:
        start = stream.read(8)
    if start == b"MATLAB 5" or (path.suffix.lower() == ".mat" and b"\0" in start[:4]):  # version 4 has no signature
        return "mat"
    if start[:2] == b"\0\0" and start[2:3] < b"\xfe":  # or else it is the byte-order mark of UTF-32
        return "idx"
    return {b"PK\x03\x04": "npz", b"\x93NUM": "npy"}.get(start[:4], "text")


def read_arrays(path: Path) -> dict[str, np.ndarray]:
    """By their names. The one array of an IDX or .npy file is called ""."""
    kind = kind_of(path)
    with opened(path) as stream:
        if kind == "idx":
            return {"": _read_idx(stream)}
        return _read_mat(stream) if kind == "mat" else _read_numpy(measured(stream) if kind == "npy" else stream, path)


def _read_numpy(stream: IO[bytes], path: Path) -> dict[str, np.ndarray]:
    try:
        loaded = np.load(stream, allow_pickle=False)
        if isinstance(loaded, np.ndarray):
            return {"": loaded}
        members = [member for member in loaded.zip.infolist() if member.filename.endswith(".npy")]
        # What is not compressed cannot surprise us, and a large saved model must open.
        refuse_over(sum(member.file_size for member in members), limit=path.stat().st_size)
        if not members:
            raise ValueError("this is a zip archive without arrays: unpack it, or save a spreadsheet as CSV")
        return {member.filename.removesuffix(".npy"): loaded[member.filename] for member in members}
    except ValueError as error:
        if "pickle" in str(error):  # NumPy's own advice is to allow them
            raise ValueError("it holds pickled objects, or no arrays: save plain numbers or strings") from None
        raise


def _read_idx(stream: IO[bytes]) -> np.ndarray:
    _, kind, dimensions = struct.unpack(">HBB", start := stream.read(4))
    if kind not in IDX_TYPES or not 1 <= dimensions <= 4:
        raise ValueError(f"this is not an IDX file: it starts with {start!r}")
    shape, dtype = struct.unpack(f">{dimensions}I", stream.read(4 * dimensions)), np.dtype(IDX_TYPES[kind])
    refuse_over(size := math.prod(shape) * dtype.itemsize)
    if len(body := stream.read(size + 1)) != size:
        held = "more than that" if len(body) > size else f"{len(body):,}"
        raise ValueError(f"the file is damaged or truncated: its header promises {size:,} bytes, but it holds {held}")
    return np.frombuffer(body, dtype).reshape(shape)


def _read_mat(stream: IO[bytes]) -> dict[str, np.ndarray]:
    """A struct's fields get names such as `train_images`. Axes of length 1 are dropped, since MATLAB has no vectors."""
    from scipy.io import loadmat, whosmat  # slow to import

    try:
        values = sum(math.prod(shape) for _, shape, _ in whosmat(stream))
        variables = loadmat(stream, simplify_cells=True) if values <= MAX_BYTES else {}
    except Exception as error:  # SciPy raises many kinds
        raise ValueError(f"this MATLAB file is damaged or truncated ({error})") from None
    refuse_over(values)
    return dict(_arrays_in(variables, ""))


def _arrays_in(variables: dict[str, Any], prefix: str) -> Iterator[tuple[str, np.ndarray]]:
    for name, value in variables.items():
        if isinstance(value, dict):
            yield from _arrays_in(value, f"{prefix}{name}_")
        elif not name.startswith("__") and (array := plain_array(value)).ndim and not array.dtype.hasobject:
            yield prefix + name, np.char.strip(array) if array.dtype.kind == "U" else array


def plain_array(value: Any) -> np.ndarray:
    """A sparse matrix is filled in, and a list of cells that are all of one shape is stacked."""
    if hasattr(value, "toarray"):
        refuse_over(math.prod(value.shape))
        return value.toarray()
    if isinstance(value, list | tuple) and len(set(map(np.shape, value))) > 1:
        return np.empty(len(value), object)
    array = np.asarray(value)
    is_stackable = array.dtype.hasobject and array.ndim and len(set(map(np.shape, array.flat))) == 1
    return np.array(array.tolist()) if is_stackable else array
