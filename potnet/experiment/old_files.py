"""Release 0.5.0 kept no checksums, so its files are known by their form: a header, or a Matplotlib page of its size."""

import re
from pathlib import Path

_PAGE = r"(?s)%PDF.*/MediaBox \[ 0 0 ({}) \].*Matplotlib"
_MOSAIC_SIDES = "|".join(f"{64.8 * pictures:g}" for pictures in range(1, 11))
_TABULAR = (
    r"\\begin\{tabular\}\{lr+\}\s+\\hline\s+(class|classifier|rank) &(?>.* & .*\\\\\s+|\\hline\s+)+\\end\{tabular\}"
)
OLD_FORMS = {
    "results.csv": r'"class","correct","images","percent","threshold","q","d1","d2","whole_volts","draw","problem"\s',
    "references.csv": r'"draw","k","name","index","class","scored"\s',
    "weights.csv": r'"k","name","row","column","volts"\s',
    "thresholds.csv": r'"k","k1","name","name1","wh1"\s',
    "results.tex": rf"(?=(.*\s+){{2}}.*& percent)({_TABULAR}\s*)+\Z",
    "results.pdf": _PAGE.format("460.8 (201.6|302.4)|(345.6|691.2|864) 230.4"),
    "references.pdf": _PAGE.format(f"({_MOSAIC_SIDES}) ({_MOSAIC_SIDES})"),
    "weights.pdf": _PAGE.format("266.4 201.6"),
}


def has_the_old_form(path: Path) -> bool:
    if path.name not in OLD_FORMS or not path.is_file():
        return False
    return bool(re.match(OLD_FORMS[path.name], path.read_text("utf-8-sig", errors="replace")))
