"""Notes to the user."""

from helpers.terminal import CONTROLS, SPELLED
from skygrids.support import progress


def test_notes_in_python_are_escaped_and_other_scripts_are_not(capsys):
    progress.note(f"{CONTROLS}\udc9b 星\tمی\u200cشود")
    assert capsys.readouterr().err == f"{SPELLED}\\udc9b 星\tمی\u200cشود\n"
