"""A reader gives points, a question that offers flags, or a clear error."""

import random
import re
import shlex
import warnings

import numpy as np

import skygrids as sg


def keywords(flags):
    words = shlex.split(flags)
    return {
        word[2:]: True if word in ("--merge", "--antipodal") else words[i + 1]
        for i, word in enumerate(words)
        if word.startswith("--")
    }


def offered(error):
    return [
        keywords(flags)
        for flags in re.findall(
            r"--columns \S+(?: --units [a-z,]+)?", str(error).replace(";", " ;")
        )
    ]


def read_quietly(path, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        return sg.read_points(path, **options)


def damaged(content, dice):
    content = bytearray(content)
    for _ in range(dice.choice([1, 1, 3, 20])):
        at, length = dice.randrange(len(content) + 1), dice.choice([0, 1, 1, 5, 200])
        junk = [
            b"",
            b"\n",
            b'"',
            b",",
            b"#",
            b"nan",
            b"1e999",
            b"-",
            b"[",
            b"(",
            b"\xff",
            b"0 0 0\n",
            b"9" * 400,
            b":",
            b" S ",
        ]
        content[at : at + length] = dice.choice([*junk, dice.randbytes(2)])
    return bytes(content[: dice.choice([None, None, dice.randrange(300)])])


def check_damage(path, content, seed):
    dice = random.Random(seed)
    path.write_bytes(damaged(content, dice))
    options = dice.choice(
        [
            {},
            {},
            {},
            {"columns": "lon,lat"},
            {"columns": "skip,x,y,z"},
            {"units": "deg"},
            {"merge": True, "antipodal": True},
        ]
    )
    try:
        assert np.isfinite(read_quietly(path, **options).centers()).all()
    except ValueError as error:
        message = str(error)
        assert message.startswith(str(path)) and len(message) < 1500 and "\n" not in message
        # What NumPy or Python would say of a case that the reader overlooked.
        leaks = [
            "broadcast",
            "zero-size",
            "unpack (",
            "zip()",
            "invalid literal for",
            "empty sequence",
            "at least one array",
            "not in list",
            "inhomogeneous",
            "cannot reshape",
            "cannot convert",
            "SVD",
        ]
        assert "cannot be read" in message or not any(leak in message for leak in leaks), message
