"""Characters that would steer a terminal, and how they are shown."""

CONTROLS = "\x1b]0;x\x07\x9b\r\u202e\u2066"
SPELLED = r"\x1b]0;x\x07\x9b\r\u202e\u2066"
