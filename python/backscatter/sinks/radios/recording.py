# SPDX-License-Identifier: GPL-3.0-or-later
"""A SigMF recording in the place of a radio."""

import os
from contextlib import closing
from pathlib import Path

from ...errors import about
from ...sources.radios.tuning import Radio, Request
from ..output_files import check_writable
from ..sigmf import SigmfRecorder, sigmf_paths
from .outlet import Outlet


def paths_of(name: str) -> tuple[Path, Path]:
    return sigmf_paths(Path(os.path.expanduser(name)))


def open_recording(name: str, request: Request, overwrite: bool) -> Outlet:
    paths, rate = paths_of(name), request.sample_rate
    for path in paths:
        check_writable(path, (), overwrite, "set overwrite")
    # No packet will be marked, so the metadata is whole already.
    with (
        about(str(paths[0])),
        closing(SigmfRecorder(paths, rate, request.frequency, "A signal to send")) as recorder,
    ):
        radio = Radio(recorder.block, rate, stall_hint="is anything reading it?")
    return Outlet(radio, failure=recorder.failure)
