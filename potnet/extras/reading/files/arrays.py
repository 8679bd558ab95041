"""Binary data-set files: IDX, .npy and .npz."""

import gzip
import math
import struct
import tokenize
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

import numpy as np

from .. import formats

MAX_BYTES = 2**31  # of one file, decompressed
IDX_TYPES = {0x08: "u1", 0x09: "i1", 0x0B: ">i2", 0x0C: ">i4", 0x0D: ">f4", 0x0E: ">f8"}


@contextmanager
def naming(path: Path | str) -> Iterator[None]:
    """Errors inside get the file's name."""
    try:
        yield
    except EOFError:
        raise ValueError(f"{path}: the file is truncated") from None
    except (OSError, zlib.error, zipfile.BadZipFile, RuntimeError) as error:
        raise ValueError(f"{path}: the file is damaged or truncated ({error})") from None
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None


@contextmanager
def opened(path: Path) -> Iterator[IO[bytes]]:
    """The file's bytes, decompressed if they are gzip, whatever its name. Errors inside get the file's name."""
    with path.open("rb") as raw, naming(path):
        stream: Any = gzip.GzipFile(fileobj=raw) if raw.peek(2)[:2] == b"\x1f\x8b" else raw
        start = stream.read(formats.SIGNATURE_BYTES)
        if not start or (advice := formats.advice(start)):
            raise ValueError(advice if start else "the file is empty")
        stream.seek(0)
        yield stream


def kind_of(path: Path) -> str:
    """By its first bytes: "npz", "mat", "array" for IDX and .npy, or "text"."""
    with opened(path) as stream:
        start = stream.read(8)
    if start == b"MATLAB 5" or (path.suffix.lower() == ".mat" and b"\0" in start[:4]):  # version 4 has no signature
        return "mat"
    if start.startswith(b"PK\x03") or path.suffix.lower() == ".npz":
        return "npz"
    is_idx = start[:2] == b"\0\0" and start[2:3] < b"\xfe"
    return "array" if is_idx or start.startswith(b"\x93NUM") or path.suffix.lower() == ".npy" else "text"


def read_array(path: Path) -> np.ndarray:
    """An IDX or .npy file."""
    with opened(path) as stream:
        start = stream.read(4)
        if start == b"\x93NUM":
            stream.seek(0)
            return _read_npy(stream, MAX_BYTES)
        if len(start) < 4 or start[:2] != b"\0\0" or start[2] not in IDX_TYPES or not 1 <= start[3] <= 4:
            raise ValueError(f"this is not an IDX or .npy file: it starts with {start!r}")
        sizes = stream.read(4 * start[3])
        if len(sizes) < 4 * start[3]:
            raise EOFError
        return _read_body(stream, struct.unpack(f">{start[3]}I", sizes), np.dtype(IDX_TYPES[start[2]]), MAX_BYTES)


def read_npz(path: Path) -> dict[str, np.ndarray]:
    limit = max(MAX_BYTES, path.stat().st_size)  # what is not compressed cannot surprise us
    with opened(path) as stream, zipfile.ZipFile(stream) as archive:
        members = [member for member in archive.infolist() if member.filename.endswith(".npy")]
        if not members:
            raise ValueError("this is a zip archive without arrays: unpack it, or save a spreadsheet as CSV")
        refuse_over(sum(member.file_size for member in members), limit)
        return {member.filename[:-4]: _read_npy(archive.open(member), limit) for member in members}


def refuse_over(size: int, limit: int) -> None:
    if size > limit:
        raise ValueError(f"its contents come to {size:,} bytes or more, over the limit of {limit:,}")


def _read_npy(stream: IO[bytes], limit: int) -> np.ndarray:
    npy = np.lib.format
    read_header = npy.read_array_header_1_0 if npy.read_magic(stream)[0] == 1 else npy.read_array_header_2_0
    try:
        shape, by_columns, dtype = read_header(stream)
    except (SyntaxError, TypeError, tokenize.TokenError):
        raise ValueError("the header of an array is damaged") from None
    if dtype.hasobject:
        raise ValueError("it holds pickled Python objects, which are never loaded: save plain numbers or strings")
    return _read_body(stream, shape[::-1], dtype, limit).T if by_columns else _read_body(stream, shape, dtype, limit)


def _read_body(stream: IO[bytes], shape: tuple[int, ...], dtype: np.dtype, limit: int) -> np.ndarray:
    """Read piece by piece, so that a false header allocates nothing."""
    size, body = math.prod(shape) * dtype.itemsize, bytearray()
    if size > limit:
        raise ValueError(f"its header promises {size:,} bytes, over the limit of {limit:,}")
    while len(body) <= size and (piece := stream.read(2**20)):
        body += piece
    if len(body) < size:
        raise ValueError(f"the file is truncated: its header promises {size:,} bytes, but it holds {len(body):,}")
    if len(body) > size:
        raise ValueError(f"the file is damaged: it holds more than the {size:,} bytes that its header promises")
    return np.frombuffer(body, dtype).reshape(shape)
