# SPDX-License-Identifier: GPL-3.0-or-later
"""What a reader and its tags say, as bits and chips."""

from collections.abc import Sequence
from random import Random
from typing import NamedTuple

from ...errors import InputError
from ...framing.bits import BitOrder, Bits
from ...framing.crc import NAMED_CRCS
from .settings import DIVIDE_RATIOS, PERIODS_PER_BIT, Gen2Settings

MSB = BitOrder.MSB
CRC5, CRC16 = NAMED_CRCS["crc5-epc"], NAMED_CRCS["crc16-epc"]
WORD_BYTES, MOST_EPC_WORDS, USUAL_EPC_BYTES = 2, 31, 12
LENGTH_SHIFT = 11  # of the EPC's words, in the PC
FM0_PREAMBLE = (1, 1, 0, 1, 0, 0, 1, 0, 0, 0, 1, 1)
MILLER_PREAMBLE = (0, 1, 0, 1, 1, 1)
FM0_PILOT_BITS, MILLER_PILOT_BITS = (0, 12), (4, 16)
QUERY_REP = (0, 0, 0, 0)  # in session 0

# The EPC bank holds the stored CRC, the PC and then the EPC. The PC begins with the EPC's length.
EPC_BANK, WORD_BITS = 1, 16
PC_AT, EPC_AT = 16, 32
LENGTH_BITS = range(PC_AT, PC_AT + 5)
LONGEST_MASK = 255
S0, SL = 0, 4  # the flags that a Select can target


class Epcs:
    """The rules for payloads. One is an EPC, and is reported with the PC before it."""

    def __init__(self, tags: int) -> None:
        self._tags, self._drawn = tags, 0
        self._population: list[bytes] = []

    def reported(self, payload: bytes) -> bytes:
        words, odd = divmod(len(payload), WORD_BYTES)
        if odd or words > MOST_EPC_WORDS:
            raise InputError(
                f"an EPC has an even number of bytes, up to {WORD_BYTES * MOST_EPC_WORDS}; this "
                f"one has {len(payload)}"
            )
        return (words << LENGTH_SHIFT).to_bytes(WORD_BYTES, "big") + payload

    def random_payload(self, random: Random) -> bytes:
        """Each tag keeps its own."""
        if len(self._population) < self._tags:
            self._population.append(random.randbytes(USUAL_EPC_BYTES))
        self._drawn += 1
        return self._population[(self._drawn - 1) % self._tags]

    def data_bits(self, payload: bytes) -> Bits:
        return MSB.from_bytes(payload[WORD_BYTES:])


class Select(NamedTuple):
    """Of the EPC bank. Its `mask` has a byte for each bit."""

    target: int
    action: int
    pointer: int
    mask: bytes

    def bits(self) -> list[int]:
        head = [1, 0, 1, 0, *MSB.from_int(self.target, 3), *MSB.from_int(self.action, 3)]
        head += [*MSB.from_int(EPC_BANK, 2), *_extensible(self.pointer)]
        return CRC16.append([*head, *MSB.from_int(len(self.mask), 8), *self.mask, 0], MSB)


def _extensible(number: int, is_last: bool = True) -> list[int]:
    """The standard's EBV: 7 bits at a time, each after a bit that says whether more follow."""
    high, low = divmod(number, 2**7)
    return [*(_extensible(high, False) if high else ()), int(not is_last), *MSB.from_int(low, 7)]


def query(settings: Gen2Settings, slot_bits: int, target: int, needs_sl: bool = False) -> list[int]:
    """In session 0."""
    ratio = DIVIDE_RATIOS.index(settings.timing().divide_ratio)
    coding = MSB.from_int(list(PERIODS_PER_BIT).index(settings.coding), 2)
    bits = [1, 0, 0, 0, ratio, *coding, int(settings.long_pilot), *[int(needs_sl)] * 2, 0, 0]
    return CRC5.append([*bits, target, *MSB.from_int(slot_bits, 4)], MSB)


def ack(rn16: Sequence[int]) -> list[int]:
    return [0, 1, *rn16]


def epc_reply(reported: bytes) -> list[int]:
    return CRC16.append(MSB.from_bytes(reported), MSB)


def epc_bank(pc_and_epc: Bits) -> bytes:
    """With a byte for each bit."""
    return bytes([*MSB.from_int(CRC16.value(pc_and_epc, MSB), WORD_BITS), *pc_and_epc])


def reply_chips(bits: Sequence[int], settings: Gen2Settings) -> list[int]:
    """With the preamble and the dummy 1. A chip is half a period of the link frequency."""
    if settings.coding == "fm0":
        chips = [1, 0] * FM0_PILOT_BITS[settings.long_pilot] + list(FM0_PREAMBLE)
        for bit in (*bits, 1):
            first = 1 - chips[-1]
            chips += [first, first if bit else 1 - first]
        return chips
    halves, before = [1, 1] * MILLER_PILOT_BITS[settings.long_pilot], 1
    for bit in (*MILLER_PREAMBLE, *bits, 1):
        first = halves[-1] ^ (not bit and not before)
        halves += [first, first ^ bit]
        before = bit
    periods = settings.periods_per_bit // 2
    return [chip for half in halves for chip in (half, 1 - half) * periods]
