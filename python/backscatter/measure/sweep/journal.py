# SPDX-License-Identifier: GPL-3.0-or-later
"""The finished points of a sweep, on disk, so that it can be taken up again.

JSON lines: first the format's version and the experiment, then a line for each point, and one
for the output files of each start.
"""

import hashlib
import json
import os
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any, BinaryIO

from ...errors import InputError, about
from ...profiles import BUILT_IN_FOLDER, profile_text
from ...system import takes_lock
from ..tally import Tally
from .experiment import Experiment, Tallies

FORMAT, FORMAT_VERSION, SUFFIX = "gr-backscatter sweep", 1, ".sweep"
LONGEST_HEADING_BYTES = 1 << 20
# SHA-256 of built-in profiles as earlier releases had them.
FORMER_BUILT_INS = {
    "pico-fsk.yaml": {"360587ee118189f9162ab99ddff3086f285aa22620cc080eaeb6757c8bbfab9d"},
    "tudelft-t2t.yaml": {"3b1d1c49febad45986d34c213bf2fde57a30aa2884b8c6517a228a32eecf1304"},
}


class Journal:
    def __init__(self, experiment: Experiment, outputs: Sequence[Path]) -> None:
        """It lies beside the first of `outputs`, or else in the user's cache."""
        self.experiment = experiment
        described = json.loads(json.dumps(asdict(experiment)))
        self._heading = {"format": FORMAT, "version": FORMAT_VERSION, "experiment": described}
        self._outputs = outputs
        self.is_temporary = not outputs
        self.path = Path(f"{outputs[0]}{SUFFIX}") if outputs else _in_cache(described)
        self.points: dict[str, list[Tallies]] = {}
        self._file: BinaryIO | None = None

    def own_files(self) -> list[Path]:
        """Itself and the outputs that it has served before, if it is of this experiment."""
        entries = self._entries()
        served = {name for entry in entries for name in entry.get("outputs", ())}
        return (
            [self.path, *(path for path in self._outputs if self._name(path) in served)]
            if entries
            else []
        )

    def _name(self, output: Path) -> str:
        return os.path.relpath(output, self.path.parent)

    def _entries(self) -> list[dict[str, Any]]:
        """None at all if the file is of another experiment."""
        entries = []
        with suppress(OSError), self.path.open("rb") as file:
            if _entry(file.readline(LONGEST_HEADING_BYTES)) == self._heading:
                entries = [self._heading, *map(_entry, file)]
        return entries

    def __enter__(self) -> "Journal":
        with about(str(self.path)):
            self.path.parent.mkdir(parents=True, exist_ok=True)
            self._file = file = self.path.open("a+b")
            if not takes_lock(file):
                file.close()
                raise InputError("another sweep is writing it")
            if entries := self._entries():
                file.write(b"\n")  # after a line that a kill may have cut short
            else:
                file.truncate(0)
                self._append(self._heading)
            self._append({"outputs": [self._name(path) for path in self._outputs]})
        for entry in entries:
            with suppress(KeyError, TypeError, AttributeError):
                runs = [
                    {name: Tally(**each) for name, each in run.items()} for run in entry["runs"]
                ]
                self.points[entry["value"]] = runs
        return self

    def __exit__(self, *_: object) -> None:
        if self._file:
            self._file.close()

    def add(self, value: str, runs: list[Tallies]) -> None:
        stored = [{name: asdict(tally) for name, tally in run.items()} for run in runs]
        self._append({"value": value, "runs": stored})
        self.points[value] = runs

    def _append(self, entry: dict[str, Any]) -> None:
        assert self._file
        self._file.write(json.dumps(entry).encode() + b"\n")
        self._file.flush()
        os.fsync(self._file.fileno())


def as_begun(experiment: Experiment, outputs: Sequence[Path]) -> Experiment:
    """A sweep of a built-in profile that has since changed goes on with the text that it had."""
    former = FORMER_BUILT_INS.get(experiment.profile_file)
    if not (former and outputs) or experiment.profile_text != profile_text(
        BUILT_IN_FOLDER / experiment.profile_file
    ):
        return experiment
    with (
        suppress(OSError, KeyError, TypeError, AttributeError),
        open(f"{outputs[0]}{SUFFIX}", "rb") as file,
    ):
        text = _entry(file.readline(LONGEST_HEADING_BYTES))["experiment"]["profile_text"]
        begun = replace(experiment, profile_text=text)
        is_former = hashlib.sha256(text.encode(errors="replace")).hexdigest() in former
        if is_former and Journal(begun, outputs).own_files():
            return begun
    return experiment


def _entry(line: bytes) -> dict[str, Any]:
    with suppress(ValueError, RecursionError):
        if isinstance(entry := json.loads(line), dict):
            return entry
    return {}


def _in_cache(described: object) -> Path:
    name = hashlib.sha256(json.dumps(described, sort_keys=True).encode()).hexdigest()[:16]
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
    return cache / "gr-backscatter" / f"{name}{SUFFIX}"
