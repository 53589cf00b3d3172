# SPDX-License-Identifier: GPL-3.0-or-later
"""What a profile may say about its frame."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from itertools import combinations
from typing import Any

from ..errors import InputError
from ..framing import layers
from ..framing.bits import BitOrder, Bits, parse_bits
from ..framing.fields import FieldError
from ..framing.frames import Frame, StandardFrame, stream_frame
from ..framing.layer_spans import LayerError
from ..framing.roles import RoleError
from ..values import Choice, Flag, Integer, Kind, ListOf
from .document import LineError, Node
from .field_schema import BYTE_ORDER, WORD, read_crc, read_field, swaps_bytes

SYNC_BITS, SYNC_CHIPS, PREAMBLE_BITS = range(4, 65), range(4, 1025), range(1025)
MAX_LAYERS = MAX_SYNCS = 4
LEAST_LISTED_BITS = 16
MAX_EXPANSION = 16  # air bits for each own bit


def _bits(allowed: range, unit: str = "bits") -> Kind[Bits]:
    def read(value: object) -> Bits:
        bits = () if str(value).lower() == "none" and 0 in allowed else parse_bits(value)
        if len(bits) not in allowed:
            least = f"{allowed[0]} to" if allowed[0] else "at most"
            raise InputError(f"must have {least} {allowed[-1]} {unit}, not {len(bits)}")
        return bits

    return read


_KINDS: dict[str, Kind[Any]] = {
    "preamble": _bits(PREAMBLE_BITS),
    "sync_chips": _bits(SYNC_CHIPS, "chips"),
    "bit_order": lambda value: BitOrder(Choice("msb", "lsb")(value)),
    "source": Integer(0, 255),
    "sender": str,
    "counter": str,
}
_SHARED_KEYS = ("layout", "preamble", "sync", "sync_chips", "bit_order", "crc", "layers")
_KEYS = {
    "fixed": (*_SHARED_KEYS, "fields", "byte_order", "sender", "counter"),
    "standard": (*_SHARED_KEYS, "source"),
    "stream": ("layout", "bit_order"),
}
FRAME_KEYS = {key for keys in _KEYS.values() for key in keys}


def read_frame(node: Node) -> Frame:
    if isinstance(node.value, str):
        is_stream = node.read(Choice("standard", "stream")) == "stream"
        return stream_frame() if is_stream else StandardFrame()
    layout = node.values({"layout": Choice(*_KEYS)}).get("layout", "fixed")
    entries = node.entries(_KEYS[layout])
    values = node.values(_KINDS)
    if layout == "stream":
        return stream_frame(**values)
    if "sync" in entries:
        values |= _syncs(entries["sync"])
    if "sync_chips" in entries:
        if "sync" in entries:
            raise LineError(entries["sync_chips"].line, "give sync or sync_chips, not both")
        values["sync"] = ()
    if "crc" in entries:
        values["crc"] = read_crc(entries["crc"])
    order = values.get("bit_order", BitOrder.MSB)
    if "layers" in entries:
        values |= _layers(entries["layers"], order)
    if layout == "standard":
        with _blaming_parts(node):
            return StandardFrame(**values)
    node.entries(required=("fields",) if "sync_chips" in entries else ("sync", "fields"))
    return _with_fields(node, values, order)


def _syncs(node: Node) -> dict[str, Any]:
    items = node.value if isinstance(node.value, list) else [node]
    words = [item.read(_bits(SYNC_BITS)) for item in items]
    with node.blamed():
        if not 0 < len(words) <= MAX_SYNCS:
            raise InputError(f"give one sync word, or a list of up to {MAX_SYNCS}")
        if len(words) > 1 and min(map(len, words)) < LEAST_LISTED_BITS:
            raise InputError(
                f"a list is of whole sync words, each of at least {LEAST_LISTED_BITS} bits; "
                "write the bytes of one word as 0xD391"
            )
        # Or else one frame would come out as two.
        for one, other in combinations(words, 2):
            apart = sum(a != b for a, b in zip(one, other, strict=False))
            if len(one) != len(other) or min(apart, len(one) - apart) < len(one) / 4:
                raise InputError(
                    "the words of a list must have one length, and a quarter of their bits must "
                    "differ from each other's, and from each other's inverse"
                )
    return {"sync": words[0], "other_syncs": tuple(words[1:])}


def _with_fields(node: Node, values: dict[str, Any], order: BitOrder) -> Frame:
    entries = node.entries()
    swaps = "byte_order" in entries and swaps_bytes(entries["byte_order"].read(BYTE_ORDER), order)
    if swaps and (crc := values.get("crc")) and crc.width % 8 == 0:
        values["crc"] = replace(crc, swap_bytes=True)
    named = entries["fields"].entries()
    names = set(named)
    fields = tuple(read_field(each, order, swaps, names) for each in named.values())
    with _blaming_parts(node):
        return Frame(fields=fields, **values)


@contextmanager
def _blaming_parts(node: Node) -> Iterator[None]:
    """A fault of the frame gets the line of the field, the key or the layer that it names."""
    entries = node.entries()
    with node.blamed():
        try:
            yield
        except FieldError as error:
            if "fields" not in entries:
                raise
            blamed = entries["fields"].entries().get(error.name) or entries["crc"]
            raise LineError(blamed.line, f"{blamed.key}: {error}") from None
        except RoleError as error:
            raise LineError(entries[error.role].line, f"{error.role}: {error}") from None
        except LayerError as error:
            blamed, _ = _layer_nodes(entries["layers"])[error.index]
            raise LineError(blamed.line, f"{blamed.key}: {error}") from None


def _layer_nodes(node: Node) -> list[tuple[Node, dict[str, str]]]:
    """Each with the `from` and `to` that stand beside it."""
    found = []
    for group in node.value if isinstance(node.value, list) else [node]:
        entries = group.entries([*_LAYERS, "from", "to"])
        span = group.values({"from": str, "to": str})
        if span and len(span) == len(entries):
            raise LineError(
                group.line, "from and to go beside a layer, as in {whitening: pn9, from: data}"
            )
        found += [(each, span) for key, each in entries.items() if key in _LAYERS]
    return found


def _layers(node: Node, order: BitOrder) -> dict[str, Any]:
    """In the order in which the tag applies them. A list lets one kind come twice."""
    made: list[layers.Layer] = []
    ones, size = 0, 1000
    for each, span in _layer_nodes(node):
        with each.blamed():
            if ones:
                raise InputError("no layer can follow stuffing with after_ones")
            layer = _LAYERS[each.key](each, order)
            if span and (isinstance(layer, int) or getattr(layer, "with_sync", False)):
                raise InputError("after_ones and with_sync cover the frame, and take no from or to")
            if isinstance(layer, int):
                ones = layer
                continue
            made.append(replace(layer, first=span.get("from"), last=span.get("to")))
            size = size if isinstance(layer, layers.Whitening) else layer.length(size)
            if len(made) > MAX_LAYERS or size > 1000 * MAX_EXPANSION:
                raise InputError(
                    f"a frame has at most {MAX_LAYERS} layers, which make it "
                    f"at most {MAX_EXPANSION} times as long"
                )
    return {"layers": tuple(made), "stuffed_ones": ones}


def _whitening(node: Node, _order: BitOrder) -> layers.Whitening:
    if isinstance(node.value, str):
        if not node.value[:1].isdigit():
            return layers.NAMED_WHITENINGS[node.read(Choice(*layers.NAMED_WHITENINGS))]
        pattern = node.read(_bits(range(1, 8193)))
        are_bytes = node.value.lower().startswith("0x") and len(pattern) % 8 == 0
        return layers.Whitening(pattern=pattern, byte_order=BitOrder.MSB if are_bytes else None)
    entries = node.entries(("taps", "start"), required=("taps",))
    given = entries["taps"]
    with given.blamed():
        items = (
            [each.read(str) for each in given.value]
            if isinstance(given.value, list)
            else given.read(str)
        )
        taps = tuple(tap for tap in ListOf(Integer(0, 32), 33)(items) if tap)
        if not taps:
            raise InputError("give the polynomial's powers, such as [9, 5]")
    return layers.Whitening(taps, node.values({"start": WORD}).get("start", 2 ** max(taps) - 1))


def _stuffing(node: Node, _order: BitOrder) -> layers.BlockCode | int:
    if "after_ones" in node.entries():
        return node.entries(("after_ones",))["after_ones"].read(Integer(2, 16))
    node.entries(("after", "send", "with_sync", "after_ones"), required=("after", "send"))

    def sent(value: object) -> Bits | None:
        return None if str(value).lower() == "inverse" else _bits(range(1, 17))(value)

    return layers.stuffing(
        **node.values({"after": Integer(1, 64), "send": sent, "with_sync": Flag()})
    )


def _hamming(node: Node, order: BitOrder) -> layers.BlockCode:
    def read(value: object) -> str:
        return layers.HAMMING_ORDERS.get(str(value).replace(" ", "").strip("()"), str(value))

    if isinstance(node.value, str):
        return layers.hamming(node.read(read))
    node.entries(("order", "d1"), required=("order",))
    given = node.values({"order": read, "d1": Choice("highest", "lowest")})
    first = "lowest" if order is BitOrder.LSB else "highest"
    return layers.hamming(given["order"], given.get("d1", first) != first)


def _convolution(node: Node, _order: BitOrder) -> layers.Convolution:
    if isinstance(node.value, str):
        return layers.NAMED_CONVOLUTIONS[node.read(Choice(*layers.NAMED_CONVOLUTIONS))]
    node.entries(("first", "second", "invert"), required=("first", "second"))
    poly = Integer(65, 127)
    given = node.values(
        {"first": poly, "second": poly, "invert": Choice("first", "second", "both", "none")}
    )
    if given["first"] == given["second"]:
        raise InputError("the two polynomials must differ")
    inverted = tuple(int(given.get("invert") in (which, "both")) for which in ("first", "second"))
    return layers.Convolution((given["first"], given["second"]), inverted)


_LAYERS: dict[str, Callable[[Node, BitOrder], layers.Layer | int]] = {
    "whitening": _whitening,
    "stuffing": _stuffing,
    "hamming": _hamming,
    "convolution": _convolution,
}
