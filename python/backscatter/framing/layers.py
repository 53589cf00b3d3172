# SPDX-License-Identifier: GPL-3.0-or-later
"""What is done to a frame's bits before the line code: whitening, stuffing and error correction."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass

from ..errors import InputError, quote
from .bits import BitOrder, Bits

Tap = tuple[int, int]  # an air bit is the parity of the data under a mask, plus a constant


@dataclass(frozen=True, kw_only=True)
class _OverFields:
    """By default a layer covers all that follows the sync word."""

    first: str | None = None
    last: str | None = None


@dataclass(frozen=True)
class Whitening(_OverFields):
    """A shift register that moves towards its lowest bit, which is the output; or a pattern."""

    taps: tuple[int, ...] = ()  # the polynomial's powers, without the 0
    start: int = 0
    pattern: Bits = ()
    byte_order: BitOrder | None = None  # which end of a byte the first output goes to, if either

    def __post_init__(self) -> None:
        if not self.pattern and not 0 < self.start < 2 ** max(self.taps):
            raise InputError(f"start must be 1 to {2 ** max(self.taps) - 1}")

    @property
    def feedback(self) -> int:
        """The register's bits whose parity goes in at the top."""
        return sum(1 << tap for tap in {0, *self.taps} - {max(self.taps)})

    def reverses_bytes(self, order: BitOrder) -> bool:
        return self.byte_order not in (None, order)

    def mask(self, bits: int, order: BitOrder) -> list[int]:
        """For at least so many bits, or to be repeated."""
        mask = list(self.pattern or itertools.islice(self._sequence(), bits + -bits % 8))
        return order.from_bytes(self.byte_order.to_bytes(mask)) if self.byte_order else mask

    def _sequence(self) -> Iterator[int]:
        register, feedback, top = self.start, self.feedback, max(self.taps) - 1
        while True:
            yield register & 1
            register = register >> 1 | ((register & feedback).bit_count() & 1) << top


NAMED_WHITENINGS = {
    "pn9": Whitening((9, 5), 0x1FF, byte_order=BitOrder.LSB),  # TI's radios: FF E1 1D 9A
    "pn9-ccitt": Whitening((9, 5), 0x1FF, byte_order=BitOrder.MSB),  # FF 87 B8 59
}


@dataclass(frozen=True)
class BlockCode(_OverFields):
    """Bit 0 of a tap's mask is the first of the block's data."""

    name: str
    data_bits: int
    taps: tuple[Tap, ...]
    with_sync: bool = False  # the preamble and the sync word go through it too

    @property
    def may_end_early(self) -> bool:
        """What follows the data is then left out of a last block that is not whole."""
        return self.taps[0][0] == 1 and all(mask.bit_count() <= 1 for mask, _ in self.taps)

    def length(self, bits: int) -> int:
        blocks, rest = divmod(bits, self.data_bits)
        return blocks * len(self.taps) + (
            rest if self.may_end_early or not rest else len(self.taps)
        )

    def encode_whole(self, bits: Bits, what: str) -> list[int]:
        size = self.data_bits
        if len(bits) % size:
            raise InputError(
                f"with {self.name}, the {what} must be a multiple of {size} bits, not {len(bits)}"
            )
        words = (BitOrder.LSB.to_int(bits[at : at + size]) for at in range(0, len(bits), size))
        return [(word & mask).bit_count() & 1 ^ one for word in words for mask, one in self.taps]


def stuffing(after: int, send: Bits | None, with_sync: bool = False) -> BlockCode:
    """With None to `send`, it is the last bit again, inverted."""
    added = [(1 << after - 1, 1)] if send is None else [(0, bit) for bit in send]
    return BlockCode("stuffing", after, (*((1 << k, 0) for k in range(after)), *added), with_sync)


def uart(order: BitOrder, parity: int | None, stop_bits: int) -> BlockCode:
    """A start bit, then a byte from its lowest bit up."""
    places = range(8) if order is BitOrder.LSB else range(7, -1, -1)
    taps = [(0, 0), *((1 << k, 0) for k in places), *([] if parity is None else [(0xFF, parity)])]
    return BlockCode("uart", 8, (*taps, *[(0, 1)] * stop_bits), with_sync=True)


HAMMING_ORDERS = {"7,4": "p1 p2 d1 p3 d2 d3 d4", "8,4": "p1 p2 d1 p3 d2 d3 d4 p4"}
_HAMMING_MASKS = {
    "d1": 1,
    "d2": 2,
    "d3": 4,
    "d4": 8,
    "p1": 0b1011,
    "p2": 0b1101,
    "p3": 0b1110,
    "p4": 0b0111,
}


def hamming(order: str, d1_is_last: bool = False) -> BlockCode:
    """`order` names the bits as they are sent. d1 is the first of the four in the frame."""
    names = order.lower().replace(",", " ").split()
    if sorted(names) not in (sorted(each.split()) for each in HAMMING_ORDERS.values()):
        raise InputError(
            f"{quote(order)} must name each of d1 to d4 and p1 to p3 once, and p4 if it has 8 bits"
        )
    masks = [_HAMMING_MASKS[name] for name in names]
    if d1_is_last:
        masks = [int(f"{mask:04b}"[::-1], 2) for mask in masks]
    return BlockCode(f"Hamming({len(names)},4)", 4, tuple((mask, 0) for mask in masks))


@dataclass(frozen=True)
class Convolution(_OverFields):
    """The newest bit meets the highest of each polynomial. Zeros bring it to rest at the end."""

    polynomials: tuple[int, ...] = (0o171, 0o133)
    inverted: tuple[int, ...] = (0, 0)
    memory = 6

    def length(self, bits: int) -> int:
        return (bits + self.memory) * len(self.polynomials)

    def branch(self, state: int, bit: int) -> tuple[list[int], int]:
        register = bit << self.memory | state
        pairs = zip(self.polynomials, self.inverted, strict=True)
        return [(register & poly).bit_count() & 1 ^ one for poly, one in pairs], register >> 1


NAMED_CONVOLUTIONS = {"k7": Convolution(), "k7-ccsds": Convolution(inverted=(0, 1))}

Layer = Whitening | BlockCode | Convolution
