"""Tables for a paper. They need no LaTeX package, and compile whatever their text is."""

import re
import textwrap
import unicodedata
from collections.abc import Callable

import pandas as pd

ESCAPES = {
    **{sign: f"\\{sign}" for sign in "#$%&_{}"},
    **{sign: f"{{{sign}}}" for sign in "[*-`'"},  # or they would join the line break or the character before them
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\texttt{\char34}",
    "±": r"$\pm$",
    "×": r"$\times$",
    "÷": r"$\div$",
    "−": "$-$",
    **{
        letter: f"\\{name}{{}}"
        for letter, name in zip("ßøØłŁæÆœŒı", ["ss", "o", "O", "l", "L", "ae", "AE", "oe", "OE", "i"], strict=True)
    },
}
ACCENTS = dict(
    zip("\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0323\u0327", "`'^~=u.\"rHvdc", strict=True)
)
GREEK = re.compile(
    r"GREEK (?:SMALL LETTER (?!OMICRON)(\w+)|CAPITAL LETTER (GAMMA|DELTA|THETA|LAMDA|XI|PI|SIGMA|PHI|PSI|OMEGA))"
)
POWER_OF_TEN = re.compile(r"(?<![\w.])([\d.]+)e([+-]\d+)\b")
ROWS_AT_ONCE = 30  # in one block, between which a page may break
WIDEST_NAME = 16  # characters of a row's name
# Type gets smaller until the table fits the column. A caption needs no float, so this may stand inside one.
TABLE_BLOCK = r"""\par\medskip\noindent\begin{minipage}{\linewidth}\centering\setlength{\tabcolsep}{3pt}
\expandafter\def\csname @captype\endcsname{table}%s
\def\potnettable{%s}
\sbox0{\small\potnettable}\ifdim\wd0>\linewidth\sbox0{\footnotesize\potnettable}\fi
\ifdim\wd0>\linewidth\sbox0{\scriptsize\potnettable}\fi\ifdim\wd0>\linewidth\sbox0{\tiny\potnettable}\fi
\smallskip\usebox0\end{minipage}\par\medskip"""


def captioned(caption: str, table: pd.DataFrame) -> str:
    """A table that fits a column, in as many blocks as its length needs. Names of classes stay as they are."""
    write_name = escaped if table.index.name == "class" else typeset
    cells = table.map(lambda cell: _stacked(str(cell), typeset))
    cells.index = [_stacked(str(name), write_name) for name in table.index]
    cells.index.name, *headers = (_stacked(name.replace("_", " "), typeset) for name in (table.index.name, *table))
    cells.columns = headers
    title = typeset(caption.replace("_", " "))
    blocks = []
    for start in range(0, len(table), ROWS_AT_ONCE):
        head = r"{\small (continued)}\par" if start else rf"\caption{{{title}}}"
        blocks.append(TABLE_BLOCK % (head, tabular(cells.iloc[start : start + ROWS_AT_ONCE])))
    return "\n".join(blocks)


def _stacked(text: str, write: Callable[[str], str]) -> str:
    """A long name is broken into lines, and a unit goes under its name."""
    parts = re.split(r" (?=\()|(?<=^per) |(?<=^whole) ", text)
    lines = [line for part in parts for line in textwrap.wrap(part, WIDEST_NAME)]
    stack = r"\\".join(map(write, lines))
    return write(text) if len(lines) < 2 else rf"\shortstack[r]{{\strut {stack}}}"


def tabular(table: pd.DataFrame) -> str:
    """Of cells that are LaTeX already, with the index as its first column."""
    header, *rows = (
        " & ".join(map(str, row)) + r" \\"
        for row in [(table.index.name or "", *table.columns), *table.itertuples(name=None)]
    )
    start = r"\begin{tabular}{l" + "r" * len(table.columns) + "}"
    return "\n".join([start, r"\hline", header, r"\hline", *rows, r"\hline", r"\end{tabular}"])


def typeset(text: str) -> str:
    r"""As `escaped`, with powers of ten as a journal prints them.

    >>> print(typeset("1e-09 C or 2.5e-08 C"))
    $10^{-9}$ C or $2.5 \times 10^{-8}$ C
    """
    parts = POWER_OF_TEN.split(text)
    written = escaped(parts[0])
    for factor, exponent, rest in zip(parts[1::3], parts[2::3], parts[3::3], strict=True):
        times = "" if factor == "1" else rf"{factor} \times "
        written += f"${times}10^{{{int(exponent)}}}${escaped(rest)}"
    return written


def escaped(text: str) -> str:
    r"""
    >>> print(escaped("50% café"))
    50\% caf\'{e}
    """
    return "".join(map(_character, unicodedata.normalize("NFC", text)))


def _character(character: str) -> str:
    parts = unicodedata.normalize("NFD", character)
    letter, accent = parts[0], parts[1:]
    if character in ESCAPES:
        return ESCAPES[character]
    if character.isascii() and character.isprintable():
        return character
    if letter.isascii() and letter.isalpha() and accent in ACCENTS:
        return f"\\{ACCENTS[accent]}{{{letter}}}"
    if greek := GREEK.fullmatch(unicodedata.name(character, "")):
        name = greek[1].lower() if greek[1] else greek[2].title()
        return f"$\\{name}$".replace("amda", "ambda")  # Unicode's spelling
    # pdfLaTeX stops at a script that it has no font for, so it gets the code point. XeLaTeX and LuaLaTeX go on.
    code = f"{{[U+{ord(character):04X}]}}"
    return rf"\ifdefined\Umathchar {character}\else{code}\fi{{}}" if character.isprintable() else code
