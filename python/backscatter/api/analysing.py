# SPDX-License-Identifier: GPL-3.0-or-later
"""backscatter.analyse"""

import warnings
from typing import Any

from ..errors import InputError, InputWarning
from ..pipeline.inputs import InputOptions, examine_input
from ..pipeline.report import WarningsOnly
from ..profiles import ProfileSource, load_profile
from .decoding import as_inputs, typed
from .wording import in_python_terms, reworded


def analyse(
    input: Any,
    *,
    profile: ProfileSource | None = None,
    sample_rate: float | str | None = None,
    frequency: float | str | None = None,
    duration: float | str | None = None,
    format: str | None = None,
    channel: int | None = None,
    swap_iq: bool = False,
    gain: float | str | None = None,
    ppm: float | str | None = None,
    antenna: str | None = None,
    timeout: float | str | None = None,
    bandwidth: float | str | None = None,
    bias_tee: bool = False,
    variable: str | None = None,
) -> list[dict[str, Any]]:
    """A dict for each tag in a recording, an array or a radio's signal, the strongest first.

    Its `profile_text` is a profile that decodes it. With `profile`, `differences` says in
    sentences where that differs from what was found.
    """
    # Imported here, to keep SciPy out of the package's import.
    from ..analysis import wording
    from ..analysis.differences import differences
    from ..pipeline.analysing import run_analysis

    given = InputOptions(
        rate=typed(sample_rate),
        freq=typed(frequency),
        duration=typed(duration),
        format=format,
        channel=typed(channel),
        swap_iq=swap_iq,
        gain=typed(gain),
        ppm=typed(ppm),
        antenna=antenna,
        timeout=typed(timeout),
        bandwidth=typed(bandwidth),
        bias_tee=bias_tee,
        variable=variable,
    )
    report = _Warnings()
    with reworded():
        compared = None if profile is None else load_profile(profile)
        name, *more = as_inputs(input)
        if more:
            raise InputError("an analysis takes one input")
        found = run_analysis(name, examine_input(name, given), given, report)
        lines = [each.strip() for each in differences(compared, found)] if compared else None
    for line in report.lines:
        warnings.warn(in_python_terms(line), InputWarning, stacklevel=2)
    further = {} if lines is None else {"differences": lines}
    return [wording.record_of(tag, found.carrier) | further for tag in found.tags]


class _Warnings(WarningsOnly):
    def __init__(self) -> None:
        self.lines: list[str] = []

    def warn(self, line: str) -> None:
        self.lines.append(line)
