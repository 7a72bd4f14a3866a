"""One angle from the columns of its parts."""

from dataclasses import replace

import numpy as np

from skygrids.formats.tables import tokens
from skygrids.formats.tables.table import Column


def are_parts(parts: list[Column]) -> bool:
    """Whether nearly all rows could be whole degrees or hours, minutes, and perhaps seconds."""
    values = np.stack([part.values[:: len(part.values) // 5000 + 1] for part in parts], axis=1)
    values = values[np.isfinite(values).all(axis=1)]
    fits = ~(values[:, :-1] % 1).any(axis=1) & (abs(values[:, 0]) <= 360)
    fits &= (abs(values[:, 1:]) <= 60).all(axis=1)
    # Only the first part that is not zero may carry the sign.
    fits &= ~((values[:, 1:] < 0) & (np.cumsum(abs(values[:, :-1]), axis=1) > 0)).any(axis=1)
    return bool(len(values)) and bool(fits.mean() >= 0.85)


def join(parts: list[Column], sign: Column | None = None) -> Column:
    """The sign of "-00 30 00" is that of its zero, which a float keeps."""
    size = sum(abs(part.values) / 60**place for place, part in enumerate(parts))
    negative = np.signbit(parts[0].values)
    for part in parts[1:]:
        negative |= part.values < 0
        size = np.where(abs(part.values) > 60, np.nan, size)
    values = np.where(negative, -size, size)
    notations = {tokens.SEXAGESIMAL} if len(parts) > 1 else set(parts[0].notations)
    notations |= parts[0].notations - {tokens.PLAIN}
    changes = parts[0].changes
    if len(parts) > 1:
        changes += (f"joined from {len(parts)} columns",)
    if sign is not None:
        source = repr(sign.heading[:40]) if sign.heading else "the column beside it"
        changes += (f"{np.count_nonzero(sign.values < 0)} values negated by {source}",)
        unsigned = np.isnan(sign.values) & ((size == 0) | (tokens.PLUS_MINUS in sign.notations))
        values = np.where(unsigned, values, size * sign.values)
        notations |= sign.notations - {tokens.SIGN, tokens.PLUS_MINUS}
    return replace(
        parts[0],
        values=values,
        notations=notations,
        parts=tuple(parts) if len(parts) > 1 else parts[0].parts,
        changes=changes,
        doubt=next((part.doubt for part in parts if part.doubt), ""),
    )
