# SPDX-License-Identifier: GPL-3.0-or-later
"""What a monitor needs to know of a link to draw it."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field

from .. import _native
from ..framing.packet import Pmt


@dataclass(frozen=True)
class Band:
    offset: float  # from the centre of an IQ capture, Hz
    width: float  # infinite if it fills the capture
    has_tag: bool = True


@dataclass(frozen=True)
class Legend:
    profile: str
    trace_label: str  # what the deframer's traces show
    bands: Mapping[str, Band] = field(default_factory=dict)
    assumed_offset: float = 0  # of the carrier. The bands move with one that is found

    def as_pmt(self) -> Pmt:
        return _native.to_pmt(asdict(self))
