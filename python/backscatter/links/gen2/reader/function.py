# SPDX-License-Identifier: GPL-3.0-or-later
"""backscatter.inventory"""

import warnings
from collections.abc import Callable
from typing import Any

from ....api.decoding import as_inputs, typed
from ....api.wording import in_python_terms, reworded
from ....errors import InputError, InputWarning
from ....pipeline.inputs import InputOptions
from ....pipeline.report import WarningsOnly
from ....pipeline.transmitting import TransmitOptions
from ...tracing import Point
from .job import Request, Tag, take_inventory


def inventory(
    input: Any,
    *,
    transmit: str | None = None,
    frequency: float | str | None = None,
    sample_rate: float | str | None = None,
    gain: float | str | None = None,
    antenna: str | None = None,
    ppm: float | str | None = None,
    tx_gain: float | str | None = None,
    tx_antenna: str | None = None,
    tx_rate: float | str | None = None,
    duration: float | str | None = None,
    trace: Callable[[Point], object] | None = None,
    seed: int = 0,
    **settings: object,
) -> list[Tag]:
    """The EPC Gen2 tags in range, each as a dict with its `epc`, `path_db` and `tag_phase`.

    `input` is the radio that listens, or "simulated". `transmit` is the one that sends; without
    it, this lists the tags that another reader reads. With `trace`, it then polls the tags until
    `duration` is over, and calls that with each point, from another thread. Other keywords are
    the settings of `gr_backscatter inventory --set`.
    """
    if not (trace is None or callable(trace)):
        raise InputError("trace must be a function that takes each point, such as a list's append")
    tags: list[Tag] = []
    errors: list[Exception] = []

    def take_point(point: Point) -> None:
        try:
            if trace:
                trace(point)
        except Exception as error:
            errors.append(error)
            raise BrokenPipeError from None  # which ends the run quietly

    given = InputOptions(
        rate=typed(sample_rate),
        freq=typed(frequency),
        duration=typed(duration),
        gain=typed(gain),
        ppm=typed(ppm),
        antenna=antenna,
    )
    with reworded():
        sending = TransmitOptions(typed(transmit), typed(tx_gain), tx_antenna, typed(tx_rate))
        request = Request(
            as_inputs([input])[0], given, sending, settings, trace and take_point, seed
        )
        if take_inventory(request, tags.append, _Warnings()):
            raise KeyboardInterrupt
    if errors:
        raise errors[0]
    return tags


class _Warnings(WarningsOnly):
    def warn(self, line: str) -> None:
        warnings.warn(in_python_terms(line), InputWarning, stacklevel=1)
