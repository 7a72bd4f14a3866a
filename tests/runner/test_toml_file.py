"""TOML that nests too deep."""

import tomllib

import pytest

from skygrids.runner.toml_file import read_toml


@pytest.mark.parametrize("part", ["a.", '"a".', "'#' . ", '"\\"".', '"".'])
@pytest.mark.parametrize("form", ["%s = 1", "[%s]", "[[%s]]", 'x = {y = """a"""", %s = 1}'])
def test_deep_keys_are_refused(tmp_path, form, part):
    path = tmp_path / "deep.toml"
    path.write_text("# it's\n" + form % (part * 2000 + "z"))
    with pytest.raises(ValueError, match="line 2: a key has more than 8 dotted parts"):
        read_toml(path)


def test_deep_brackets_are_refused(tmp_path):
    path = tmp_path / "deep.toml"
    path.write_text("title = " + "{a.a.a.a.a.a = " * 250 + "1" + "}" * 250)
    with pytest.raises(ValueError, match="nested more than 8 deep"):
        read_toml(path)


def test_dots_outside_keys_are_harmless(tmp_path):
    dots = "a.[" * 20 + "a." * 500
    text = (
        f"npix = [{'1.5e3,' * 5000}] # {dots}\nsky.slope = -2.5\n"
        f'a = "\\"{dots}"\nb = \'{dots}\'\n"{dots}" = [{"{a.b = 1.0}, " * 50}]\n'
        f"c = \"\"\"\n\"\"{dots}\\\n{dots}\"\"\"\nd = '''\n''{dots}\n{dots}'''\n"
    )
    path = tmp_path / "long.toml"
    path.write_text(text)
    assert read_toml(path) == tomllib.loads(text)
