# SPDX-License-Identifier: GPL-3.0-or-later
"""A frame in a line code: the chips that a tag sends, and what a deframer looks for."""

from dataclasses import dataclass, replace

from .. import _native
from ..errors import InputError
from .frames import Frame
from .layers import uart
from .line_codes import LineCode

USUAL_CLOSING = 0.9  # the share of tags that send a closing bit, until frames tell more
LEAST_SYNC_SYMBOLS = 4


@dataclass(frozen=True)
class CodedFrame:
    frame: Frame  # with a UART's framing as its last layer
    code: LineCode  # for what follows the sync word
    closing_bit: bool | None  # None is sent, and not relied on
    head: tuple[int, ...]  # the chips of the preamble and the sync word
    preamble_chips: int
    state_after_sync: int

    @classmethod
    def of(cls, frame: Frame, code: LineCode, closing_bit: bool | None) -> "CodedFrame":
        if not code.is_binary:
            _check_for_symbols(frame, code)
        if code.uart:
            if frame.is_stream or frame.stuffed_ones:
                raise InputError(
                    "a UART's line code needs a frame with a sync word, and no after_ones"
                )
            frame = replace(frame, layers=(*frame.layers, uart(frame.bit_order, *code.uart)))
        preamble, state = code.encode(frame.air_preamble)
        sync, state = code.encode(frame.air_sync, state)
        if frame.sync_chips:
            sync, state = list(frame.sync_chips), code.state_after(frame.sync_chips)
        if len(set(sync)) == 1:
            raise InputError("in this line code the sync word has no edge, so it cannot be found")
        if frame.stuffed_ones:
            code = code.with_zero_after(frame.stuffed_ones)
        closing_bit = closing_bit if code.can_close and not frame.is_stream else False
        return cls(frame, code, closing_bit, (*preamble, *sync), len(preamble), state)

    def chips(self, payload: bytes) -> list[int]:
        bits = [*self.frame.air_bits(payload), *[1] * (self.closing_bit is not False)]
        chips, state = self.code.encode(bits, self.state_after_sync)
        while state and not self.code.is_binary:  # zeros fill the last symbol
            last, state = self.code.table[state][0]
            chips += last
        return [*self.head, *chips]

    def eb_n0(self, chip_snr: float) -> float:
        """`chip_snr` is half the swing over a chip's noise, squared."""
        return chip_snr * self.code.mean_power * self.code.chips_per_bit / 2

    def deframer_config(self) -> _native.deframer_config:
        """With the fields filled in that describe the frame."""
        config = _native.deframer_config()
        config.set_format(self.frame.format)
        config.line_code = [[_native.code_branch(*b) for b in state] for state in self.code.table]
        config.longest_run = self.code.longest_run
        config.preamble_chips = list(self.head[: self.preamble_chips])
        config.sync_chips = list(self.head[self.preamble_chips :])
        config.state_after_sync = self.state_after_sync
        if not self.code.is_binary:
            config.levels = self.code.levels
        config.closing_bit = USUAL_CLOSING if self.closing_bit is None else self.closing_bit
        return config


def _check_for_symbols(frame: Frame, code: LineCode) -> None:
    symbols, size = f"symbols of {code.bits_per_chip} bits", code.bits_per_chip
    if frame.is_stream:
        raise InputError(f"{symbols} need a frame with a sync word; a stream can only be binary")
    if frame.sync_chips:
        raise InputError(f"sync_chips are binary; for {symbols}, give their bits as sync")
    if frame.stuffed_ones:
        raise InputError(f"after_ones is for binary line codes, and not for {symbols}")
    if len(frame.air_preamble) % size + len(frame.air_sync) < LEAST_SYNC_SYMBOLS * size:
        raise InputError(
            f"a sync word of {len(frame.air_sync)} bits is too short for {symbols}; "
            f"give it at least {LEAST_SYNC_SYMBOLS * size}"
        )
