# SPDX-License-Identifier: GPL-3.0-or-later
"""A frame in a line code: the chips that a tag sends, and what a deframer looks for."""

from dataclasses import dataclass

from .. import _native
from .frames import Frame
from .line_codes import LineCode


@dataclass(frozen=True)
class CodedFrame:
    frame: Frame
    code: LineCode
    closing_bit: bool

    @property
    def preamble_chips(self) -> int:
        return len(self.frame.preamble) * self.code.chips_per_bit

    def chips(self, payload: bytes) -> list[int]:
        return self.code.encode(self.frame.on_air(payload) + [1] * self.closing_bit)[0]

    def deframer_config(self) -> _native.deframer_config:
        """With the fields filled in that describe the frame."""
        frame = self.frame
        config = _native.deframer_config()
        config.line_code = [[_native.code_branch(*b) for b in state] for state in self.code.table]
        _, state = self.code.encode(frame.preamble)
        config.sync_chips, config.state_after_sync = self.code.encode(frame.sync, state)
        config.closing_bit = self.closing_bit
        frame.describe_in(config)
        return config
