"""Tables as LaTeX that pdflatex compiles with booktabs alone, whatever their labels hold."""

import re
import textwrap
import unicodedata

from skygrids.metrics.headings import Heading
from skygrids.report.tables import HEADING_WIDTH, SIGNATURE, TextTable, printable

# Letters: the longest cell that stays whole, as any built-in spec does; and a line of one that is cut.
_ON_A_PAGE, _IN_A_COLUMN = (48, 24), (20, 18)
_SYMBOLS = {
    **{c: f"\\{c}" for c in "&%$#_{}"},
    **{c: f"{{{c}}}" for c in "[]*"},  # after \\, these would be read as its arguments
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\texttt{\char34}",
    "`": r"\texttt{\char18}",
    "–": "--",
    "—": "---",
    "--": "-{}-",
    "…": r"\dots{}",
    **{c: c for c in "ßøØæÆœŒłŁ‘’“”"},
}
_MATH = {"−": "-", "×": r"\times", "≈": r"\approx", "≤": r"\le", "≥": r"\ge", "†": r"\dagger"}
_MATH |= {"°": r"^\circ", "±": r"\pm", "·": r"\cdot", "√": r"\surd", "∝": r"\propto", "′": "'"}
_MATH |= {"²": "^2", "³": "^3", "ℓ": r"\ell", "µ": r"\mu", "ς": r"\varsigma", "ο": "o"}
_MATH |= {
    letter: "\\" + (str.capitalize if letter.isupper() else str.lower)(name)
    for letter in "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΥΦΨΩ"
    for name in [unicodedata.name(letter).split()[-1].replace("LAMDA", "LAMBDA")]
}
_SYMBOLS |= {sign: f"${tex}$" for sign, tex in _MATH.items()}
_SYMBOLS |= dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧ", "ABEZHIKMNOPTX", strict=True))
_ACCENTED = "àáâãäåçèéêëìíîïñòóôõöùúûüýÿčďěňřšťůžćńśźőűğş"  # which LaTeX's first encoding can set
_KNOWN = {*map(chr, range(32, 127)), *_SYMBOLS, *_ACCENTED, *_ACCENTED.upper()}
_SPECIAL = re.compile("|".join(map(re.escape, _SYMBOLS)))
_FOREIGN = re.compile(f"([^{re.escape(''.join(sorted(c for c in _KNOWN if len(c) == 1)))}]+)")
_ROMAN = "a b v g d e zh z i y k l m n o p r s t u f kh ts ch sh shch ' y ' e yu ya ye i yi g"
_CYRILLIC = dict(zip("абвгдежзийклмнопрстуфхцчшщъыьэюяєіїґ", _ROMAN.split(), strict=True))

_STAND_IN = r"\providecommand{\skygridstext}[2]{#2}% Make it {#1} if your fonts have other scripts."


def _stand_in(letter: str) -> str:
    """Cyrillic is romanized, and other letters lose their accents or are given by number."""
    for one in (letter, unicodedata.normalize("NFKD", letter)[0]):
        if roman := _CYRILLIC.get(one.lower()):
            return roman.capitalize() if one.isupper() else roman
        if one in _KNOWN:
            return one
    return "" if unicodedata.category(letter) in ("Mn", "Cf") else f"[U+{ord(letter):04X}]"


def _escaped(text: str) -> str:
    return _SPECIAL.sub(lambda match: _SYMBOLS[match[0]], text)


def latex_text(text: str) -> str:
    parts = _FOREIGN.split(unicodedata.normalize("NFC", printable(text)))
    return "".join(
        rf"\skygridstext{{{part}}}{{{_escaped(''.join(map(_stand_in, part)))}}}"
        if i % 2
        else _escaped(part)
        for i, part in enumerate(parts)
    )


def _heading(heading: Heading, side: str) -> str:
    stacked = [
        Heading(latex_text(line.words), line.formula, latex_text(line.sign)).math("~")
        for line in heading.wrapped(HEADING_WIDTH)
    ]
    if len(stacked) == 1:
        return stacked[0]
    return f"\\begin{{tabular}}[b]{{@{{}}{side}@{{}}}}" + r"\\ ".join(stacked) + r"\end{tabular}"


def _cell(text: str, longest: int, line: int) -> str:
    """A long label gets several lines, or the table would be shrunk past reading."""
    if len(text) <= longest:
        return latex_text(text)
    lines = map(latex_text, textwrap.wrap(printable(text), line))
    return r"\begin{tabular}[t]{@{}l@{}}" + r"\\ ".join(lines) + r"\end{tabular}"


def _tabular(table: TextTable, edge: str = "", room: tuple[int, int] = _ON_A_PAGE) -> list[str]:
    layout = "l" * table.text_columns + "r" * (len(table.head) - table.text_columns)
    head = " & ".join(_heading(one, side) for one, side in zip(table.head, layout, strict=True))
    lines = [f"\\begin{{tabular}}{{{edge}{layout}{edge}}}", r"\toprule", head + r" \\", r"\midrule"]
    for i, row in enumerate(table.rows):
        cells = enumerate(_cell(text, *room) for text in row)
        marked = (rf"\textbf{{{cell}}}" if (i, k) in table.bold else cell for k, cell in cells)
        lines.append(" & ".join(marked) + r" \\")
    return [*lines, r"\bottomrule", r"\end{tabular}"]


def _file(lines: list[str]) -> str:
    opening = [f"% {SIGNATURE}. Needs \\usepackage{{booktabs}}."]
    opening += [_STAND_IN] if any(r"\skygridstext" in line for line in lines) else []
    return "\n".join([*opening, *lines]) + "\n"


def to_latex(table: TextTable, most_numbers: int = 5) -> str:
    """A wide table is cut into several that repeat the first columns."""
    fixed, lines = table.text_columns + 1, list[str]()
    for first in range(fixed, max(len(table.head), fixed + 1), most_numbers):
        last = min(first + most_numbers, len(table.head))
        lines += [r"\par\medskip"] if lines else []
        lines += _tabular(table.columns([*range(fixed), *range(first, last)]))
    return _file(
        lines + ([r"\par\smallskip " + latex_text(table.footnote)] if table.footnote else [])
    )


def to_fitted_latex(tables: list[TextTable], is_narrow: bool) -> str:
    """For a float. Should a table still be wider than the line, graphicx shrinks it, if loaded."""
    size = r"\footnotesize\tabcolsep=2.5pt" if is_narrow else r"\small\tabcolsep=5pt"
    lines: list[str] = []
    for table in tables:
        lines += [r"\bigskip"] if lines else []
        *tabular, end = _tabular(table, "@{}", _IN_A_COLUMN if is_narrow else _ON_A_PAGE)
        # A long label must not keep the note's lines from breaking.
        note = latex_text(table.footnote).replace(r"\_", r"\_\allowbreak{}")
        lines += [rf"\begingroup{size}\relax\centering\setbox0=\hbox{{%", *tabular, end + "}%"]
        lines += [
            r"\ifdim\wd0>\linewidth\ifdefined\resizebox",
            r"\setbox0=\hbox{\resizebox{\linewidth}{!}{\copy0}}\fi\fi",
            r"\leavevmode\copy0\par\smallskip",
            rf"\footnotesize\raggedright {note}\par\endgroup",
        ]
    return _file(lines)
