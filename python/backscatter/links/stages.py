# SPDX-License-Identifier: GPL-3.0-or-later
"""What a link tells the shared blocks of its receiver."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from .. import _native
from .broadcasts import describe_broadcast
from .reception import Reception
from .registry import added_detector
from .wiring import Wire, Wiring


@dataclass(frozen=True)
class Results:
    """What a block has come to so far."""

    reception: Reception
    findings: Mapping[str, float]  # of all its stages
    outcomes: Mapping[str, int]


class Stages:
    """A link's demodulator and deframer. Each block has one of these, for as long as it lives.

    A design is asked for at the start and with each change of settings, and an InputError refuses
    those. The C++ blocks hold this object, so it must not hold them.
    """

    is_one_stage = False  # its deframer takes the capture, so a receiver needs no demodulator

    def __init__(self, first: Reception) -> None:
        self.inputs = first.profile.link.intake(first.profile).antennas

    def width(self, reception: Reception) -> int:
        """The floats in an item between the stages, with any detector."""
        return 1

    def demodulator(self, reception: Reception) -> _native.converter_design:
        return _native.copier(reception.sample_rate, 2)

    def deframer(self, reception: Reception) -> _native.deframer_design:
        raise NotImplementedError

    def fixed(self, reception: Reception) -> dict[str, object]:
        """What decides its wiring, by the settings' names. That cannot change."""
        return {}

    def describe(self, results: Results) -> str:
        reception = results.reception
        carrier = getattr(reception.profile.settings, "carrier", "")
        return describe_broadcast(results.findings, carrier, reception.sample_rate)

    def warnings(self, results: Results) -> list[str]:
        return []

    def hint(self, results: Results) -> str:
        return ""

    def with_detector(self, reception: Reception) -> "Stages":
        """Itself, or those of a plug-in's detector."""
        added = added_detector(reception.detector).get(reception.profile.link.name)
        return added(reception) if added else self

    def wire_demodulator(self, wiring: Wiring) -> Wire:
        return wiring.convert(
            lambda reception: self.with_detector(reception).demodulator(reception),
            *wiring.inputs,
            width=wiring.reception.width,
        )

    def wire_deframer(self, wiring: Wiring, wire: Wire) -> Any:
        return wiring.deframe(
            lambda reception: self.with_detector(reception).deframer(reception), wire
        )
