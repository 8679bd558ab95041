"""ARFF, as OpenML and Weka write it: a header that SciPy reads, and then rows as in a CSV file."""

import io
import re

START = re.compile(r"(\s*%[^\n]*\n)*+\s*@relation\b", re.IGNORECASE)
END_OF_HEADER = re.compile(r"^[ \t]*@data\b[^\n]*", re.IGNORECASE | re.MULTILINE)
NOT_CSV = re.compile(r"""'((?:[^'\\\n]|\\.)*)'|("[^"\n]*")|%[^\n]*|\?(?=[ \t\r]*(?:,|$))""", re.MULTILINE)


def as_csv(text: str) -> tuple[str, str | None]:
    """The same table with the same line numbers, and the name of its nominal attribute, if it has just one."""
    from scipy.io.arff import ArffError, loadarff  # slow to import

    if not (data := END_OF_HEADER.search(text)):
        raise ValueError("this ARFF file is cut short: it has no @data")
    header, rows = text[: data.end()], text[data.end() :]
    lines = [line.strip() for line in header.split("\n")]
    try:
        _, attributes = loadarff(io.StringIO("\n".join(filter(None, lines))))
    except (ArffError, NotImplementedError, ValueError, StopIteration) as error:
        raise ValueError(f"SciPy cannot read this ARFF file: {error}") from None
    if re.search(r"\n\s*\{", rows):
        raise ValueError("SciPy cannot read this ARFF file: its rows are sparse")
    if any(mark in rows for mark in "'%?"):
        rows = NOT_CSV.sub(_in_csv, rows)
    names = [name.strip("'\"") for name in attributes.names()]
    nominal = [name for name, kind in zip(names, attributes.types(), strict=True) if kind == "nominal"]
    heading = ",".join(map(_quoted, names))
    return "\n" * header.count("\n") + heading + rows, nominal[0] if len(nominal) == 1 else None


def _in_csv(found: re.Match) -> str:
    """Single quotes become double ones. A comment goes, and so does the ? of a missing value."""
    return _quoted(re.sub(r"\\(.)", r"\1", found[1])) if found[1] is not None else found[2] or ""


def _quoted(text: str) -> str:
    return '"' + text.replace('"', '""') + '"'
