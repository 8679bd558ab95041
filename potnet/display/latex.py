"""Tables for a paper. They need no LaTeX package, and compile whatever their text is."""

import unicodedata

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
    "ß": r"\ss{}",
}
ACCENTS = dict(zip("\u0300\u0301\u0302\u0303\u0308\u030c\u0327", "`'^~\"vc", strict=True))


def tabular(table: pd.DataFrame) -> str:
    r"""A `tabular`, with the index as its first column, to `\input` in a document."""
    header, *rows = (
        " & ".join(escaped(str(cell)) for cell in row) + r" \\"
        for row in [(table.index.name or "", *table.columns), *table.itertuples(name=None)]
    )
    start = r"\begin{tabular}{l" + "r" * len(table.columns) + "}"
    return "\n".join([start, r"\hline", header, r"\hline", *rows, r"\hline", r"\end{tabular}"])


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
    # pdfLaTeX stops at a script that it has no font for, so it gets the code point. XeLaTeX and LuaLaTeX go on.
    code = f"{{[U+{ord(character):04X}]}}"
    return rf"\ifdefined\Umathchar {character}\else{code}\fi{{}}" if character.isprintable() else code
