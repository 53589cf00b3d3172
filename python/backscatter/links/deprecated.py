# SPDX-License-Identifier: GPL-3.0-or-later
"""The pairs of stages that each link once had. One float is between them, and the rest in tags."""

import warnings

from .. import _native
from ..ports import NO_STREAMS, streams
from ..settings import Settings
from .interface import Profile
from .reception import Reception
from .staged_blocks import PacketSource, StagedBlock, planned
from .wiring import Wiring


def _warn(block: object, successor: str) -> None:
    text = f"{type(block).__name__} is deprecated; use backscatter.{successor}"
    warnings.warn(text, DeprecationWarning, stacklevel=4)


class OldDemodulator(StagedBlock):
    _output_type = "float"

    def __init__(self, reception: Reception) -> None:
        _warn(self, "demodulator")
        reception, stages = planned(reception)
        inputs = streams(stages.inputs, reception.input_type)
        super().__init__(reception, stages, inputs, streams(1, self._output_type))

    def _wire(self, wiring: Wiring) -> None:
        wire = self._link_stages.wire_demodulator(wiring)
        if wire.width > 1 and self._output_type == "float":
            wire = wiring.through(_native.columns_to_tags(wire.width), wire)
        wiring.give(wire)


class OldDeframer(PacketSource):
    _input_type = "float"

    def __init__(self, reception: Reception) -> None:
        _warn(self, "deframer")
        super().__init__(*planned(reception), streams(1, self._input_type), NO_STREAMS)

    def _wire(self, wiring: Wiring) -> None:
        wire, width = wiring.inputs[0], wiring.reception.width
        if width > wire.width:
            wire = wiring.through(_native.tags_to_columns(width), wire)
        self._publish_from(self._link_stages.wire_deframer(wiring, wire))


class PlainDemodulator(OldDemodulator):
    """One that takes no arguments but the usual ones."""

    _settings_kind: type[Settings]  # of the profiles that it takes

    def __init__(
        self,
        profile: Profile,
        sample_rate: float,
        *,
        detector: str = "best",
        input_type: str = "complex",
    ) -> None:
        options = {"sample_rate": sample_rate, "detector": detector, "input_type": input_type}
        super().__init__(Reception.of(profile, self._settings_kind, **options))


class PlainDeframer(OldDeframer):
    """One that takes no arguments but the usual ones."""

    _settings_kind: type[Settings]

    def __init__(
        self,
        profile: Profile,
        *,
        detector: str = "best",
        input_type: str = "complex",
        keep_bad: bool = False,
    ) -> None:
        options = {"detector": detector, "input_type": input_type, "keep_bad": keep_bad}
        super().__init__(Reception.of(profile, self._settings_kind, **options))
