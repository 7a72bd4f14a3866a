"""Runs on local processes."""

import contextlib
import os
import signal

import psutil

from helpers.runs import finish, start, wait_until


def test_ctrl_c_while_local_processes_start(tmp_path):
    def importing(child):
        with contextlib.suppress(psutil.Error):
            return "spawn_main" in " ".join(child.cmdline()) and child.memory_info().rss > 25e6

    process = start(
        tmp_path / "out",
        "--jobs",
        "2",
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    wait_until(lambda: any(map(importing, psutil.Process(process.pid).children())))
    os.killpg(process.pid, signal.SIGINT)
    assert finish(process, 130).endswith("finished results are kept\n")
