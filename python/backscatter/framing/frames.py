# SPDX-License-Identifier: GPL-3.0-or-later
"""A frame: what the tag, the receiver, `sweep` and `tag` all work from.

Its "own" bits are those after the sync word. Its layers make them into the "air" bits, which
the line code carries.
"""

import itertools
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from random import Random

from .. import _native
from ..errors import InputError
from .bits import BitOrder, Bits, parse_bits
from .crc import NAMED_CRCS, Crc
from .fields import Check, Field, Fields, Length
from .layer_spans import Span, spans_of
from .layers import BlockCode, Layer
from .layout import Layout
from .native_format import native_format
from .roles import check_roles

RANDOM_DATA_BITS = 32  # where the length is free
STREAM_PACKET_BITS = 64
CLOSING_CRC = ""  # the name of the field that `crc` adds


@dataclass(frozen=True, kw_only=True)
class Frame:
    """Named fields, then the CRC if there is one. The payload is all of it."""

    sync: Bits = ()
    sync_chips: Bits = ()  # in place of `sync`
    other_syncs: tuple[Bits, ...] = ()  # which a receiver takes too
    preamble: Bits = ()
    bit_order: BitOrder = BitOrder.MSB
    fields: tuple[Field, ...] = ()
    crc: Crc | None = None
    layers: tuple[Layer, ...] = ()
    stuffed_ones: int = 0  # a 0 follows so many 1s. The line code does it, since lengths vary
    sender: str | None = None  # the field that says which tag sent it
    counter: str | None = None  # the field that goes up by 1 with each frame

    def __post_init__(self) -> None:
        _ = self.spans, self.air_preamble, self.air_sync  # which refuse contradictions
        check_roles(self.layout, self.sender, self.counter)

    def with_each_sync(self) -> list["Frame"]:
        others = (replace(self, sync=sync, other_syncs=()) for sync in self.other_syncs)
        return [self, *others]

    @cached_property
    def layout(self) -> Layout:
        fields = list(self.fields)
        if crc := self.crc:
            fields.append(
                Field(
                    CLOSING_CRC,
                    crc.width,
                    swap_bytes=crc.swap_bytes,
                    is_hidden=True,
                    check=Check("crc", crc),
                )
            )
        return Layout(fields, self.sync, self.bit_order)

    @cached_property
    def spans(self) -> list[Span]:
        return spans_of(self.layers, self.layout)

    @cached_property
    def format(self) -> _native.frame_format:
        return native_format(self.layout, self.sync, self.bit_order, self.spans)

    def __getstate__(self) -> dict[str, object]:
        """A profile can be copied and pickled, which its compiled form cannot."""
        return {key: value for key, value in vars(self).items() if key != "format"}

    @cached_property
    def air_preamble(self) -> Bits:
        return self._through_layers(self.preamble, "preamble")

    @cached_property
    def air_sync(self) -> Bits:
        return self._through_layers(self.sync, "sync word")

    @cached_property
    def has_check(self) -> bool:
        return any(rule.kind != "constant" for rule in self.layout.rules)

    @cached_property
    def has_crc(self) -> bool:
        """Over its data. Other checks are too weak to vouch for a frame alone."""
        header = self.layout.header_bits
        crcs = (rule for rule in self.layout.rules if rule.kind == "crc")
        return any(
            rule.end.is_shifted or max(rule.end.offset, rule.at.offset) >= header for rule in crcs
        )

    @cached_property
    def counter_modulus(self) -> int:
        name = self.counter
        return self.layout.fields[name].magnitudes(self.layout.width_of(name)) if name else 0

    @property
    def sends_roles(self) -> bool:
        """Whether its payload holds a sender or a counter."""
        return bool(self.sender or self.counter)

    @property
    def is_stream(self) -> bool:
        return not (self.sync or self.sync_chips)

    @property
    def field_names(self) -> list[str]:
        return list(self.layout.parts)

    def on_air(self, payload: bytes) -> list[int]:
        return [*self.air_preamble, *self.air_sync, *self.air_bits(payload)]

    def air_bits(self, payload: bytes) -> bytes:
        own = self.encode(payload)
        return bytes(self.format.to_air(own)) if self.layers else own

    def read(self, air_bits: bytes) -> tuple[bytes, Fields]:
        return self.decode(self.format.from_air(air_bits) if self.layers else air_bits)

    def reported(self, payload: bytes) -> bytes:
        return self.decode(self.encode(payload))[0]

    def encode(self, payload: bytes) -> bytes:
        """`payload` is as a receiver reports it, or without the constants and checks."""
        order, layout = self.bit_order, self.layout
        given = bytes(order.from_bytes(payload))
        # Each reading of the length field is tried, since a constant before it would move it.
        varying, as_values = (
            self._varying_bits(given, is_whole=True),
            self._varying_bits(given, is_whole=False),
        )
        size, chosen = layout.fixed_bits + varying, _size(self._chosen(as_values))
        is_whole, is_values = (
            n >= 0 and len(payload) == -(-bits // 8)
            for n, bits in ((varying, size), (as_values, chosen))
        )
        if is_whole and not any(given[size:]) and (own := self._as_given(given[:size])):
            return own
        is_prefix = self._chosen(as_values)[-1:] == [] or self._chosen(as_values)[-1].stop == chosen
        if is_values and (is_prefix or not is_whole):
            own = self._from_values(given, as_values)
            if not any(given[chosen:]):
                return own
        elif is_whole:
            own = bytes(self.format.completed(given[:size]))
        else:
            raise InputError(self._wrong_size(len(payload), as_values, chosen))
        rest = "their CRC" if self.crc else "zero"
        if is_prefix:
            raise InputError(
                f"the fields end after {chosen} bits, and the rest must be {rest}: "
                f"{order.to_bytes(own).hex()}"
            )
        raise InputError(
            f"with its constants and checks, this frame is {order.to_bytes(own).hex()}"
        )

    def decode(self, own: bytes) -> tuple[bytes, Fields]:
        layout, order = self.layout, self.bit_order
        values: Fields = {}
        for name, field, parts in layout.reported_slices(len(own) - layout.fixed_bits):
            number, width, is_number = 0, 0, field.is_number
            for part, slices in parts:
                bits = own[slices[0]] if len(slices) == 1 else b"".join(own[s] for s in slices)
                if is_number:
                    number = number << part.bits | part.number(bits, order)
                    width += part.bits
            values[name] = field.value(number, width) if is_number else field.content(bits, order)
        return order.to_bytes(own), values

    def data_bits(self, payload: bytes) -> Bits:
        """What the sender chose, of a payload as it is reported."""
        own = bytes(self.bit_order.from_bytes(payload))
        varying = max(0, self._varying_bits(own, is_whole=True))
        return list(b"".join(own[each] for each in self._chosen(varying)))

    def data_bits_of(self, name: str, size: int) -> Bits:
        """Of so many data bits, a 1 for each that belongs to this field."""
        varying = size - _size(self._chosen(0))
        own = bytearray(self.layout.fixed_bits + varying)
        self._put(name, 2 ** self.layout.width_of(name) - 1, own, varying)
        return list(b"".join(own[each] for each in self._chosen(varying)))

    def random_payloads(self, random: Random) -> Iterator[bytes]:
        """As one tag would send them: it keeps its sender, and its counter counts from 0."""
        layout, first = self.layout, b""
        for number in itertools.count():
            own = bytearray(self.encode(self.random_payload(random)))
            first, varying = first or bytes(own), len(own) - layout.fixed_bits
            for part in layout.parts[self.sender] if self.sender else ():
                for place in layout.value_slices(part, varying):
                    own[place] = first[place]
            if self.counter:
                digits = layout.fields[self.counter].number_for(number % self.counter_modulus)
                self._put(self.counter, digits, own, varying)
            yield self.decode(self.format.completed(bytes(own)))[0]

    def random_payload(self, random: Random) -> bytes:
        layout, (count, varying) = self.layout, self._usual_length()
        closing = self.crc.width if self.crc else 0
        own = bytearray(random.getrandbits(1) for _ in range(layout.fixed_bits + varying - closing))
        if counter := layout.counter:
            own[layout.value_slices(counter, 0)[0]] = counter.bits_for(count, self.bit_order)
        for field in filter(lambda field: field.is_text, self.fields):
            letters = [
                bytes(self.bit_order.from_int(random.randint(97, 122), 8))
                for _ in range((field.bits or varying) // 8)
            ]
            _scatter(b"".join(letters), layout.value_slices(field, varying), own)
        for field in filter(lambda field: field.is_bcd, self.fields):
            width = layout.width_of(field.name)
            sign = field.has_sign_bit and random.getrandbits(1)
            digits = field.number_for(random.randrange(field.magnitudes(width)))
            self._put(field.name, sign << (width - 1) | digits, own, varying)
        return self.bit_order.to_bytes(self.format.completed(bytes(own) + bytes(closing)))

    def _put(self, name: str, number: int, own: bytearray, varying: int) -> None:
        for part in reversed(self.layout.parts[name]):
            bits = part.bits_for(number % 2**part.bits, self.bit_order)
            _scatter(bits, self.layout.value_slices(part, varying), own)
            number >>= part.bits

    def _through_layers(self, bits: Bits, what: str) -> Bits:
        for layer in self.layers:
            if isinstance(layer, BlockCode) and layer.with_sync:
                bits = layer.encode_whole(bits, what)
        return bits

    def _usual_length(self) -> tuple[int, int]:
        """The length field's value, and the bits that it stands for."""
        layout = self.layout
        if not (layout.varying and (length := layout.varying.length)):
            return 0, 0
        wanted = min(RANDOM_DATA_BITS, layout.most_varying_bits)
        count = max((wanted - length.offset) // length.factor, -(length.offset // length.factor), 0)
        return count, count * length.factor + length.offset

    def _chosen(self, varying: int) -> list[slice]:
        chosen = (field for field in self.fields if field.is_chosen)
        return [
            each for field in chosen for each in self.layout.value_slices(field, max(0, varying))
        ]

    def _varying_bits(self, bits: bytes, is_whole: bool) -> int:
        """As the length field says. Negative if that is not allowed."""
        layout = self.layout
        if not (layout.counter and layout.varying and (length := layout.varying.length)):
            return 0
        at = layout.spans[layout.counter.name][0].offset
        at = at if is_whole else _size(each for each in self._chosen(0) if each.start < at)
        count = layout.counter.number(
            bits[at : at + layout.counter.bits].ljust(layout.counter.bits, b"\0"), self.bit_order
        )
        varying = count * length.factor + length.offset
        return varying if varying <= layout.most_varying_bits else -1

    def _from_values(self, values: bytes, varying: int) -> bytes:
        own = bytearray(self.layout.fixed_bits + varying)
        _scatter(values, self._chosen(varying), own)
        return bytes(self.format.completed(bytes(own)))

    def _as_given(self, own: bytes) -> bytes | None:
        """A check that is a named field may be wrong, like any other field."""
        right, varying = bytearray(self.format.completed(own)), len(own) - self.layout.fixed_bits
        for field in filter(lambda field: field.check and not field.is_hidden, self.fields):
            (place,) = self.layout.value_slices(field, varying)
            right[place] = own[place]
        return own if right == own else None

    def _wrong_size(self, size: int, varying: int, chosen: int) -> str:
        counter = self.layout.counter
        if counter and varying < 0:
            return f"{counter.name} gives a length that this frame cannot have"
        sizes = sorted({-(-bits // 8) for bits in (chosen, self.layout.fixed_bits + varying)})
        ruled = (
            "the CRC" if len(self.layout.rules) == bool(self.crc) else "its constants and checks"
        )
        wanted = f" or, with {ruled}, ".join(map(str, sizes))
        condition = f"with that {counter.name}, " if counter else ""
        return f"{condition}this frame takes {wanted} bytes, not {size}"


def _size(slices: Iterable[slice]) -> int:
    return sum(int(each.stop - each.start) for each in slices)


def _scatter(bits: bytes, slices: Iterable[slice], into: bytearray) -> None:
    at = 0
    for each in slices:
        into[each] = bits[at : (at := at + each.stop - each.start)]


STANDARD_HEADER_CRC = Crc(8, 0x31, 0xFF)
_HEADER_BYTES = 3
_MAX_PAYLOAD_BYTES = 255


@dataclass(frozen=True, kw_only=True)
class StandardFrame(Frame):
    """source | length | CRC-8 of those | payload | CRC of it all. It reports the payload alone."""

    sync: Bits = parse_bits("0x1ACFFC1D")
    preamble: Bits = parse_bits("0xAA")
    fields: tuple[Field, ...] = (
        Field("source", 8),
        Field("length", 8),
        Field("header_crc", 8, is_hidden=True, check=Check("crc", STANDARD_HEADER_CRC)),
        Field("payload", 0, is_hidden=True, length=Length("length")),
    )
    crc: Crc | None = NAMED_CRCS["crc16-ccitt-false"]
    sender: str | None = "source"
    source: int = 1

    def __post_init__(self) -> None:
        if self.crc is None:
            raise InputError("the standard frame needs a CRC")
        super().__post_init__()

    @property
    def sends_roles(self) -> bool:
        return False

    def encode(self, payload: bytes) -> bytes:
        if len(payload) > _MAX_PAYLOAD_BYTES:
            raise InputError(
                f"this frame takes 0 to {_MAX_PAYLOAD_BYTES} bytes, not {len(payload)}"
            )
        values = self.bit_order.from_bytes(bytes([self.source, len(payload)]) + payload)
        return self._from_values(bytes(values), 8 * len(payload))

    def decode(self, own: bytes) -> tuple[bytes, Fields]:
        data = self.bit_order.to_bytes(own[: len(own) - self.layout.fixed_bits + 8 * _HEADER_BYTES])
        return data[_HEADER_BYTES:], {"source": data[0], "length": data[1]}

    def data_bits(self, payload: bytes) -> Bits:
        return self.bit_order.from_bytes(payload)

    def random_payload(self, random: Random) -> bytes:
        return random.randbytes(RANDOM_DATA_BITS // 8)


def stream_frame(bit_order: BitOrder = BitOrder.MSB) -> Frame:
    return Frame(bit_order=bit_order, fields=(Field("bits", STREAM_PACKET_BITS, is_hidden=True),))
