"""Tables of a power spectrum: which column is l, which the power, and whether that is C_l or D_l."""

import math
import re
import unicodedata
import warnings

import numpy as np

from skygrids.formats.files import PathLike, naming
from skygrids.formats.tables import read_tables
from skygrids.formats.tables.table import Table
from skygrids.support import progress
from skygrids.support.arrays import Floats
from skygrids.support.errors import InputError

_MOST_BYTES = 2**26
_CHOOSE = 'set holds = "dl" if it is l(l+1)C_l/2pi, or holds = "cl"'

# These match headings as `_plain` leaves them.
_MULTIPOLE = re.compile(r"(?:\d:)?(?:l|multipoles?l?|multipole\(l\)|lvalues?|degree)")
_L_TIMES_L_PLUS_1 = re.compile(
    r"l\((?:l\+1\.?0?|1\.?0?\+l)\)|\((?:l\+1|1\+l)\)l|l\^?2\+l|ll\+?1|llp1"
)
_SAYS_DL = re.compile(
    r"(?<![a-z])(?:tt)?d(?:\(l\)|ls?(?:\^?(?:tt|ee|bb|te))?|\^?tt(?:\(?l\)?)?)(?![a-z])|^d$"
)
_SAYS_CL = re.compile(
    r"(?<![a-z])(?:tt)?c(?:\(l\)|ls?(?:\^?(?:tt|ee|bb|te))?|\^?tt(?:\(?l\)?)?)(?![a-z])|^c$|^temperature$"
)
_OTHER_SCALING = re.compile(r"l\^?2c|\(2l\+1\)|/\(?4pi|log|sqrt|\^\(?(?:1/2|0\.5)")
_NOT_TEMPERATURE = re.compile(r"ee|bb|te(?!mp)|tb|eb|pp|err|sig|^[+-]?dd")


def _plain(heading: str) -> str:
    """Without LaTeX, case or the signs of products. Words stay apart only where letters meet."""
    text = unicodedata.normalize("NFKC", heading).lower().replace("π", "pi").replace("**", "^")
    text = re.sub(r"\\(?:mathrm|mathcal|cal|rm|text|left|right|frac|[,;!])", "", text)
    text = re.sub(r"[\\${}*·×]", "", text).replace("ell", "l")
    text = re.sub(r"(?<![a-z])([cd])[_ ]?l[_ ]?(tt)?(?![a-z])", r"\1l\2 ", text)
    text = re.sub(r"(?<![a-z])([cd])_tt", r"\1tt", text)
    return re.sub(r"(?<![a-z])\s+|\s+(?![a-z])", "", text.replace("_", " ")).strip()


def _kind_in(text: str) -> str:
    """ "dl", "cl", "other" for another scaling, or nothing."""
    plain = _plain(text)
    if _L_TIMES_L_PLUS_1.search(plain):
        return "other" if re.search(r"/\(?4pi|sqrt|\^\(?(?:1/2|0\.5)", plain) else "dl"
    if _SAYS_DL.search(plain):
        return "dl"
    if re.search(r"(?<![a-z])c ?l|l\^?2c", plain) and _OTHER_SCALING.search(plain):
        return "other"
    return "cl" if _SAYS_CL.search(plain) else ""


def _is_heading(word: str) -> bool:
    return bool(_MULTIPOLE.fullmatch(_plain(word)) or _kind_in(word) or _is_tt(word))


def _is_tt(heading: str) -> bool:
    return bool(re.search(r"tt(?![a-z])", _plain(heading)))


def read_spectrum(path: PathLike, holds: str | None = None, lmax: int | None = None) -> Floats:
    """C_l from l = 0. `holds` is "cl", or "dl" for l(l + 1)C_l/2π, and overrules the heading.

    Rows beyond `lmax` are neither checked nor returned.
    """
    with naming(path), np.errstate(all="ignore"):
        tables = read_tables(path, _MOST_BYTES, _is_heading)
        table = next((table for table in tables if table.preferred), tables[0])
        if len(tables) > 1 and not table.preferred:
            raise InputError("it holds several tables; save the spectrum alone")
        multipole = _multipole_column(table)
        index = _power_column(table, multipole, holds)
        table, every_l = _by_rising_l(table, multipole)
        l, power = _checked_rows(table, every_l, multipole, index, lmax)
        declared = _declared_kind(table, index, holds)
        kind = holds or declared or _kind_from_values(table, every_l, index)
        if holds and declared not in ("", holds):
            table.cautions.append(f'holds = "{holds}" overrules its heading, which says otherwise')
    notes = [f"{kind} in {table.label(index)}, through l = {l[-1]:.0f}"]
    if kind == "dl":
        power = power * np.where(l > 0, 2 * math.pi / np.maximum(l * (l + 1), 1), 0)
        notes.append("converted to C_l by 2pi/l(l+1)")
    cl = np.r_[np.zeros(int(l[0])), power]
    if lowest := max(int(l[0]), 1 if kind == "dl" else 0):
        notes.append(f"zero below l = {lowest}")
    if len(l) < len(table):
        notes.append(f"{len(table) - len(l)} rows beyond lmax not used")
    notes += table.remarks
    progress.note(f"Read {path}: {'; '.join(notes)}")
    for caution in table.cautions:
        warnings.warn(f"{path}: {caution}", stacklevel=2)
    return cl


def _counts(values: Floats) -> bool:
    steps = np.diff(np.sort(values))
    return len(values) > 2 and bool(np.all(steps == 1)) and values.min() in (0, 1, 2)


def _multipole_column(table: Table) -> int | None:
    numeric, columns = table.numeric, table.columns
    if not numeric:
        raise InputError("it has no column of numbers")
    headed = [i for i, column in enumerate(columns) if _MULTIPOLE.fullmatch(_plain(column.heading))]
    counting = [i for i in numeric[:3] if _counts(columns[i].values)]
    if headed:
        return headed[0]
    if counting:  # an index may stand before l
        return counting[1] if counting[:2] == numeric[:2] and len(numeric) > 2 else counting[0]
    is_power = _kind_in(columns[numeric[0]].heading) or _is_tt(columns[numeric[0]].heading)
    return None if len(numeric) == 1 or is_power or table.kind == "a FITS table" else numeric[0]


def _power_column(table: Table, multipole: int | None, holds: str | None) -> int:
    """Temperature's, in the form that `holds` names if the table has both."""
    headings = {i: c.heading for i, c in enumerate(table.columns) if i != multipole}
    named = [i for i, heading in headings.items() if _kind_in(heading) or _is_tt(heading)]
    named = [i for i in named if not _NOT_TEMPERATURE.search(_plain(headings[i]))] or named
    if named:
        return next((i for i in named if _kind_in(headings[i]) == holds), named[0])
    others = [i for i in table.numeric if i != multipole]
    if not others:
        raise InputError("its only column counts l; the power is missing")
    return next((i for i in others if multipole is not None and i > multipole), others[0])


def _by_rising_l(table: Table, multipole: int | None) -> tuple[Table, Floats]:
    if multipole is None:
        table.remarks.append("it has no column of l, so its first row is l = 0")
        return table, np.arange(len(table), dtype=float)
    table.require_numbers(multipole, "l")
    l = table.columns[multipole].values
    if np.any(np.diff(l) < 0):
        table.remarks.append("rows sorted by l")
    order = np.argsort(l, kind="stable")
    return table.only_rows(order), l[order]


def _checked_rows(
    table: Table, l: Floats, multipole: int | None, index: int, lmax: int | None
) -> tuple[Floats, Floats]:
    """l and the power, through `lmax`. Further on, measured spectra are binned, or negative."""
    first = int(l[0]) if l[0] in (0, 1, 2) else 0
    if lmax is not None:
        l = l[: max(1, lmax + 1 - first, np.count_nonzero(l <= lmax))]
        table = table.only_rows(np.arange(len(l)))
    table.require_numbers(index, "the power")
    power = table.columns[index].values
    if multipole is not None and (wrong := l != first + np.arange(len(l))).any():
        row = int(np.argmax(wrong))
        raise InputError(
            f"{table.where(row)}: {table.label(multipole)} must count l from 0, 1 or 2 "
            f"with none left out, but is {l[row]:g}"
        )
    if np.any(power < 0):
        row = int(np.argmax(power < 0))
        cure = f"; an lmax below {l[row]:g} leaves it out" if l[row] > 2 else ""
        raise InputError(
            f"{table.where(row)}: power must not be negative, but is {power[row]}{cure}"
        )
    return l, power


def _declared_kind(table: Table, index: int, holds: str | None) -> str:
    """By the column's heading, or else by the lines above the table."""
    heading = table.columns[index].heading
    own = _kind_in(heading)
    above = {_kind_in(line) for line in table.preamble.split("\n")} - {""}
    elsewhere = any(_kind_in(c.heading) == "dl" for c in table.columns if c.heading != heading)
    kind = own or next((kind for kind in ("dl", "other", "cl") if kind in above), "")
    if holds:
        return kind
    if kind == "other":
        raise InputError("its heading names neither C_l nor l(l+1)C_l/2pi; save it as one of those")
    if own == "cl" and "dl" in above and not elsewhere:
        raise InputError(f"its heading {heading!r} and the lines above it disagree; {_CHOOSE}")
    spelled = _plain(f"{heading} {table.preamble}")
    is_named = _SAYS_DL.search(_plain(heading)) or _SAYS_DL.search(spelled)
    if _L_TIMES_L_PLUS_1.search(spelled) and "pi" not in spelled and kind == "dl" and not is_named:
        table.cautions.append("its heading has l(l+1) but no 2pi; it was read as l(l+1)C_l/2pi")
    return kind


def _kind_from_values(table: Table, l: Floats, index: int) -> str:
    """C_l of the CMB falls as 1/l² at first, while its D_l is level and then peaks near l = 220."""
    column = table.columns[index]
    l, power = (values[np.isfinite(column.values)] for values in (l, column.values))
    low, later = power[(l >= 2) & (l <= 10)], power[(l >= 20) & (l <= 30)]
    peak, trough = power[(l >= 200) & (l <= 240)], power[(l >= 390) & (l <= 430)]
    has_cambs_columns = len(table.numeric) >= 4
    is_peaked = len(trough) and np.median(peak) > 2.5 * max(np.median(later), np.median(trough))
    if is_peaked and has_cambs_columns:
        table.cautions.append(
            "no heading says what it holds, but it has CAMB's columns and the CMB's first peak, so it "
            'was read as l(l+1)C_l/2pi; otherwise set holds = "cl"'
        )
        return "dl"
    if _is_tt(column.heading):
        raise InputError(f"a column named TT may be C_l or l(l+1)C_l/2pi; {_CHOOSE}")
    falls = len(low) > 1 and (later if len(later) else low[-1:]).mean() < low[0] / 3
    if is_peaked or (has_cambs_columns and not falls):
        raise InputError(
            f"no heading says what it holds, and it looks like CAMB's output; {_CHOOSE}"
        )
    if has_cambs_columns:
        table.cautions.append('it has no heading and was read as C_l; otherwise set holds = "dl"')
    return "cl"
