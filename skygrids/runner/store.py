"""Stored results: one JSON file for each task, and one that describes the last run.

Every file is {"format": 1, "sha256": ..., "content": {...}}, written whole or not at all.
"""

import contextlib
import hashlib
import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from skygrids.formats.files import PathLike, atomic_write, check_room, holding, remove_leftovers
from skygrids.runner.tasks import KINDS, Answer, Task
from skygrids.support import progress
from skygrids.support.errors import InputError

FORMAT = 1
FOLDER = "skygrids-store"
_RUN, _OUTPUTS = "run", "outputs"
_HEAD = '{{"format":{},"sha256":"{}","content":'


class DamagedError(InputError):
    """A stored file is not what was written."""


def _checksum(content: Any) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()


def _is_whole(text: bytes, document: dict[str, Any]) -> bool:
    checksum = document["sha256"]
    as_written = hashlib.sha256(text[len(_HEAD.format(FORMAT, checksum)) : -2]).hexdigest()
    return checksum == as_written or checksum == _checksum(document["content"])


class Store:
    def __init__(self, out: PathLike) -> None:
        self.out = Path(out)
        self.folder = self.out / FOLDER
        self.checksums: dict[str, str] = {}  # of the files read or written so far
        self._entries: dict[str, dict[str, Any]] = {}  # parsing is most of a repeated run's time
        self._said_unlocked = False

    @contextlib.contextmanager
    def writing(self) -> Iterator[None]:
        """Hold the folder against other runs."""
        self.folder.mkdir(parents=True, exist_ok=True)
        with holding(self.folder / "lock") as is_locked:
            if not is_locked and not self._said_unlocked:
                self._said_unlocked = True
                progress.note(
                    f"The file system of {self.out} has no locks. Each file is still written whole, "
                    "but two runs there at once may mix their tables and figures."
                )
            for folder in (self.out, self.folder):
                remove_leftovers(folder)
            yield

    def check_writable(self) -> None:
        with self.writing():
            check_room(self.out)
            check_room(self.folder)

    def _write(self, name: str, content: dict[str, Any]) -> None:
        """An entry is written just as its checksum takes it, so that neither is made twice."""
        text = json.dumps(content, allow_nan=False, sort_keys=name != _RUN).encode()
        checksum = _checksum(content) if name == _RUN else hashlib.sha256(text).hexdigest()
        self.checksums[name] = checksum
        head = _HEAD.format(FORMAT, checksum).encode()
        # A link among these files is not ours, and what it leads to must not be replaced.
        with atomic_write(self.folder / f"{name}.json", follow_links=False) as stream:
            stream.write(head + text + b"}\n")

    def _read(self, name: str) -> dict[str, Any] | None:
        path = self.folder / f"{name}.json"
        if not re.fullmatch(r"[a-z0-9-]+", name) or not path.is_file():
            return None
        try:
            text = path.read_bytes()
            document = json.loads(text)
            version = document["format"]
            if version == FORMAT and _is_whole(text, document):
                self.checksums[name] = document["sha256"]
                return dict(document["content"])
        except (ValueError, TypeError, KeyError, RecursionError):
            version = None
        if isinstance(version, int) and version > FORMAT:
            raise InputError(
                f"{path} has format {version}, newer than this skygrids reads ({FORMAT}); "
                "upgrade skygrids, or use another folder"
            )
        raise DamagedError(f"{path} is damaged")

    def entry(self, name: str) -> dict[str, Any] | None:
        """None if it is absent, or damaged, which is reported."""
        try:
            if name not in self._entries and (entry := self._read(name)):
                self._entries[name] = entry
            return self._entries.get(name)
        except DamagedError as error:
            progress.note(f"{error}; a run computes it again")
            return None

    def has(self, task: Task) -> bool:
        """Whether the task's result is here, whole, and from the current algorithm or a later one."""
        entry = self.entry(task.key)
        if entry is None:
            return False
        return entry["task"] == task.question and entry["revision"] >= KINDS[task.kind].revision

    def put(self, task: Task, answer: Answer, experiment: dict[str, Any]) -> None:
        provenance = {
            "spec": task.source.spec,
            "file_sha256": task.source.file_sha256,
            "versions": answer.versions,
            "experiment": experiment,
        }
        entry = {"task": task.question, "revision": KINDS[task.kind].revision}
        entry |= {"provenance": provenance, "values": answer.values}
        with self.writing():
            self._write(task.key, entry)
        self._entries[task.key] = entry

    def check_run_format(self) -> None:
        self.entry(_RUN)

    def put_run(self, description: dict[str, Any]) -> None:
        """The caller holds `writing`."""
        self._write(_RUN, description)

    def outputs(self) -> dict[str, Any]:
        """The record of the tables and figures last written; empty if there is none."""
        try:
            return self._read(_OUTPUTS) or {}
        except DamagedError:
            return {}

    def put_outputs(self, record: dict[str, Any]) -> None:
        """The caller holds `writing`."""
        self._write(_OUTPUTS, record)

    def run(self) -> dict[str, Any]:
        try:
            description = self._read(_RUN)
        except DamagedError as error:
            raise InputError(f"{error}; run the experiment again to mend it") from None
        if description is None:
            raise InputError(f"{self.out} holds no stored results; give the --out folder of a run")
        return description
