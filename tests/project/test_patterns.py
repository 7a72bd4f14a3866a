"""No regular expression may try exponentially many ways to match.

That takes a repeat within a repeat, and an outer one that gives back what it took. Write that one
possessively, as `(?:...)*+`, or make the inner ones so.
"""

import ast
import re
from pathlib import Path
from re import _parser as parser

import pytest

import skygrids

PACKAGE = Path(skygrids.__file__).parent


def loose_repeats(node):
    """The bodies of the unbounded repeats that backtrack."""
    match node:
        case (op, (_, most, body)) if op is parser.MAX_REPEAT or op is parser.MIN_REPEAT:
            yield from [body] * (most == parser.MAXREPEAT)
            yield from loose_repeats(body)
        case tuple() | list() | parser.SubPattern():
            for part in node:
                yield from loose_repeats(part)


def nests_repeats(pattern):
    try:
        tree = parser.parse(pattern)
    except re.error:
        return False
    return any(list(loose_repeats(body)) for body in loose_repeats(tree))


def raw_strings(path):
    """Patterns are written so. An f-string's fields count as one letter."""
    lines = path.read_bytes().splitlines()
    for node in ast.walk(ast.parse(path.read_bytes())):
        if isinstance(node, ast.Constant | ast.JoinedStr) and re.match(
            rb"[bf]?r[bf]?['\"]", lines[node.lineno - 1][node.col_offset :]
        ):
            parts = [getattr(part, "value", "") for part in getattr(node, "values", [node])]
            texts = (p.decode("latin-1") if isinstance(p, bytes) else p for p in parts)
            yield node.lineno, "".join(text if isinstance(text, str) else "x" for text in texts)


@pytest.mark.parametrize("pattern", [r"(?:\\.*\n|\s*?\n)*\|", r"ply\s+(?:comment .*\s+)*format"])
def test_the_check_finds_patterns_that_hang(pattern):
    assert nests_repeats(pattern)


@pytest.mark.filterwarnings("ignore::FutureWarning")
def test_no_pattern_nests_repeats():
    assert not [
        f"{path.relative_to(PACKAGE)}:{line}: {pattern}"
        for path in PACKAGE.rglob("*.py")
        for line, pattern in raw_strings(path)
        if nests_repeats(pattern)
    ]
