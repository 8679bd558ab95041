"""ARFF, as OpenML and Weka write it: a header that SciPy reads, and then rows as in a CSV file."""

import io
import re

START = re.compile(rb"(\s*%[^\n]*\n)*+\s*@relation\b", re.IGNORECASE)
END_OF_HEADER = re.compile(rb"^[ \t]*@data\b[^\n]*", re.IGNORECASE | re.MULTILINE)
NOT_CSV = re.compile(rb"""'((?:[^'\\\n]|\\.)*)'|("[^"\n]*")|%[^\n]*|\?(?=[ \t\r]*(?:,|$))""", re.MULTILINE)


def as_csv(text: bytes) -> tuple[bytes, str | None]:
    """The same table with the same line numbers, and the name of its nominal attribute, if it has just one."""
    from scipy.io.arff import ArffError, loadarff  # slow to import

    if not (data := END_OF_HEADER.search(text)):
        raise ValueError("this ARFF file is cut short: it has no @data")
    header, rows = text[: data.end()], text[data.end() :]
    lines = [line.strip() for line in header.decode(errors="replace").split("\n")]
    try:
        _, attributes = loadarff(io.StringIO("\n".join(filter(None, lines))))
    except (ArffError, NotImplementedError, ValueError, StopIteration) as error:
        raise ValueError(f"SciPy cannot read this ARFF file: {error}") from None
    if re.search(rb"\n\s*\{", rows):
        raise ValueError("SciPy cannot read this ARFF file: its rows are sparse")
    if any(mark in rows for mark in b"'%?"):
        rows = NOT_CSV.sub(_in_csv, rows)
    names = [name.strip("'\"") for name in attributes.names()]
    nominal = [name for name, kind in zip(names, attributes.types(), strict=True) if kind == "nominal"]
    heading = b",".join(_quoted(name.encode()) for name in names)
    return b"\n" * header.count(b"\n") + heading + rows, nominal[0] if len(nominal) == 1 else None


def _in_csv(found: re.Match) -> bytes:
    """Single quotes become double ones. A comment goes, and so does the ? of a missing value."""
    return _quoted(re.sub(rb"\\(.)", rb"\1", found[1])) if found[1] is not None else found[2] or b""


def _quoted(text: bytes) -> bytes:
    return b'"' + text.replace(b'"', b'""') + b'"'
