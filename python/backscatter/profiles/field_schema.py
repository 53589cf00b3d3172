# SPDX-License-Identifier: GPL-3.0-or-later
"""What a profile may say about one field of its frame."""

import re
import warnings
from collections.abc import Callable
from typing import Any

from ..errors import InputError, InputWarning, quote
from ..framing.bits import BitOrder, parse_bits
from ..framing.crc import NAMED_CRCS, Crc
from ..framing.fields import MAX_FRAME_BITS, MAX_NUMBER_BITS, Check, Field, Length, Rows
from ..values import Choice, Flag, Integer, Kind, Number
from .document import LineError, Node

MAX_NAME_LENGTH = 64
MAX_CONSTANT_BITS = 1024
UNIT_BITS = {"bits": 1, "bytes": 8, "words": 16}
BYTE_ORDER = Choice("big", "little")
WORD = Integer(0, 2**64 - 1)

_NAME = r"[^\W\d][\w-]*"
_LENGTH = re.compile(rf"(?:(\d{{1,4}}) ?\* ?)?({_NAME}?)(?: ?([+-]) ?(\d{{1,5}}))?")
_WIDTH = Integer(1, MAX_NUMBER_BITS)
_FACTOR = Number(-1e15, 1e15)
_CRC_NAME = Choice("none", *NAMED_CRCS)


def _fraction(value: object) -> float:
    """A number, or one over another, as in `1/16` or `3.3/4096`."""
    top, is_divided, bottom = str(value).partition("/")
    if not (divisor := _FACTOR(bottom) if is_divided else 1):
        raise InputError(f"{quote(value)} divides by 0")
    return _FACTOR(_FACTOR(top) / divisor) if is_divided else _FACTOR(top)


def _signs(value: object) -> dict[str, bool]:
    if re.fullmatch(r"(sign[-_ ])?magnitude", str(value).lower()):
        return {"signed": True, "has_sign_bit": True}
    try:
        return {"signed": Flag()(value)}
    except InputError:
        raise InputError(f"{quote(value)} must be true, false or magnitude") from None


_SCALING: dict[str, Kind[Any]] = {"scale": _fraction, "offset": _fraction}
_PARTS: dict[str, Kind[Any]] = {"high_part_of": str, "low_part_of": str}
_CRC_KEYS: dict[str, Kind[Any]] = {
    "width": Integer(3, 64),
    "poly": WORD,
    "init": WORD,
    "reflect": Flag(),
    "xor_out": WORD,
    "swap_bytes": Flag(),
}
_VALUE_KEYS = (
    "signed",
    *_SCALING,
    "bcd",
    "hex",
    *_PARTS,
    "byte_order",
    "text",
    "max",
    "row_bits",
    "row_parity",
    "column_parity",
)
_SPAN_KEYS = ("from", "to")
# The key that says what a field is, and those that may go with it.
_KINDS = {
    **dict.fromkeys(UNIT_BITS, _VALUE_KEYS),
    "constant": (),
    "skip": (),
    "crc": (*_SPAN_KEYS, "byte_order"),
    "sum": (*_SPAN_KEYS, "byte_order", "word_bits", "init", "negate", "invert", "then"),
    "xor": (*_SPAN_KEYS, "init", "invert"),
    "parity": _SPAN_KEYS,
}


def read_crc(node: Node) -> Crc | None:
    if isinstance(node.value, str):
        return node.read(_named_crc) if node.value else None
    poly = node.entries(_CRC_KEYS, required=("width", "poly"))["poly"]
    with node.blamed():
        crc = Crc(**node.values(_CRC_KEYS))
    _warn_of_miscopied_poly(crc, poly)
    return crc


def _named_crc(value: object) -> Crc | None:
    # No name is suggested: CRCs whose names are alike have nothing else in common.
    if not (name := _CRC_NAME.find(value)):
        raise InputError(
            f"unknown CRC {quote(value)}; the choices are {_CRC_NAME}, "
            "or parameters like {width: 16, poly: 0x8005, init: 0xFFFF, reflect: true}"
        )
    return NAMED_CRCS.get(name)


def _warn_of_miscopied_poly(crc: Crc, poly: Node) -> None:
    """Without its 0x, or reflected as in a loop that shifts right, it is still a polynomial."""
    typed, reflected = poly.read(str), int(f"{crc.poly:0{crc.width}b}"[::-1], 2)
    for usual in {each.poly for each in NAMED_CRCS.values() if each.width == crc.width}:
        if usual != crc.poly and (typed == f"{usual:x}" or reflected == usual):
            meant = f"0x{usual:X}" + " with reflect: true" * (reflected == usual)
            warnings.warn(
                f"line {poly.line}: poly {typed} is taken as it stands; did you mean {meant}?",
                InputWarning,
                stacklevel=1,
            )


def swaps_bytes(byte_order: str, order: BitOrder) -> bool:
    """Left alone, the bytes of a number go the same way as its bits."""
    return (byte_order == "little") != (order is BitOrder.LSB)


def read_field(node: Node, order: BitOrder, frame_swaps: bool, names: set[str]) -> Field:
    """`frame_swaps` is the frame's byte_order, and `names` are those of all its fields."""
    name = node.key
    with node.blamed(with_key=False):
        if not re.fullmatch(_NAME, name) or len(name) > MAX_NAME_LENGTH:
            raise InputError(
                f"the field name {quote(name)} must begin with a letter and hold only "
                f"letters, digits, _ and -, at most {MAX_NAME_LENGTH} of them"
            )
    if isinstance(node.value, str):
        if _CRC_NAME.find(node.value) in NAMED_CRCS:
            raise LineError(node.line, f"among the fields, write `{name}: {{crc: {node.value}}}`")
        node.read(Integer(1, MAX_FRAME_BITS))
        node = Node(name, node.line, {"bits": Node(name, node.line, node.value)})
    entries = node.entries(
        dict.fromkeys([*_KINDS, *(key for keys in _KINDS.values() for key in keys)])
    )
    with node.blamed():
        kinds = [key for key in entries if key in _KINDS]
        if len(kinds) != 1:
            raise InputError(f"it needs exactly one of {', '.join(_KINDS)}")
        kind = kinds[0]
        if stray := [key for key in entries if key not in (kind, *_KINDS[kind])]:
            raise InputError(f"`{stray[0]}` does not go with `{kind}`")

        def swaps(bits: int) -> bool:
            if "byte_order" in entries:
                return swaps_bytes(entries["byte_order"].read(BYTE_ORDER), order)
            return frame_swaps and bits % 8 == 0 and 8 < bits <= MAX_NUMBER_BITS

        if kind in UNIT_BITS:
            return _value(node, kind, swaps, names)
        if kind == "skip":
            return Field(name, entries[kind].read(Integer(1, MAX_FRAME_BITS)), is_hidden=True)
        if kind == "constant":
            return _constant(name, entries[kind], order)
        return _check(node, kind, swaps)


def _parity(value: object) -> int:
    return int(Choice("even", "odd")(value) == "odd")


def _constant(name: str, node: Node, order: BitOrder) -> Field:
    """Bits are as they are sent, and hex bytes go out in the frame's bit order."""
    bits = node.read(parse_bits)
    if len(bits) > MAX_CONSTANT_BITS:
        raise InputError(f"a constant has at most {MAX_CONSTANT_BITS} bits, not {len(bits)}")
    if node.read(str).lower().startswith("0x") and order is BitOrder.LSB:
        bits = bits[::-1] if len(bits) % 8 else tuple(order.from_bytes(BitOrder.MSB.to_bytes(bits)))
    return Field(name, len(bits), constant=bits)


def _value(node: Node, kind: str, swaps: Callable[[int], bool], names: set[str]) -> Field:
    entries, unit = node.entries(), UNIT_BITS[kind]
    count = Integer(1, MAX_FRAME_BITS // unit)
    given = node.values(
        {"max": count, "text": Flag(), "bcd": Flag(), "hex": Flag(), "signed": _signs}
    )
    bits, length, size = 0, None, entries[kind].read(str)
    if match := _LENGTH.fullmatch(size):
        factor, field, sign, offset = (None, size, None, None) if size in names else match.groups()
        if factor and not int(factor):
            raise InputError("a length cannot be multiplied by 0")
        most = given["max"] * unit if "max" in given else None
        length = Length(
            str(field), unit * int(factor or 1), unit * int(f"{sign or ''}{offset or 0}"), most
        )
    elif re.search(r"[^\W\d]{2}|[*/(]", size) and not size.lower().startswith("0x"):
        raise InputError(
            f"{quote(size)} must be a number, or like `length`, `length - 2` or `2 * length + 1`"
        )
    elif "max" in given:
        raise InputError("max is for a field whose length varies")
    else:
        bits = unit * entries[kind].read(count)
    if set(_PARTS) <= set(entries):
        raise InputError("it can be a high part or a low part, but not both")
    is_text = given.get("text", False)
    swap_bytes = swaps(0 if is_text else bits)
    return Field(
        node.key,
        bits,
        swap_bytes=swap_bytes,
        is_text=is_text,
        is_bcd=given.get("bcd", False),
        is_hex=given.get("hex", False),
        **given.get("signed", {}),
        length=length,
        rows=_rows(node),
        **node.values(_SCALING | _PARTS),
    )


def _rows(node: Node) -> Rows | None:
    parities = node.values({"row_parity": _parity, "column_parity": _parity})
    width = node.entries().get("row_bits")
    if bool(parities) != bool(width):
        raise InputError("row_bits goes together with row_parity, column_parity or both")
    return Rows(width.read(_WIDTH), **parities) if width else None


def _check(node: Node, kind: str, swaps: Callable[[int], bool]) -> Field:
    entries = node.entries()
    given = node.values(
        {
            "from": str,
            "to": str,
            "word_bits": _WIDTH,
            "init": WORD,
            "negate": Flag(),
            "invert": Flag(),
        }
    )
    span: dict[str, Any] = {"first": given.get("from"), "last": given.get("to")}
    if kind == "parity":
        return Field(
            node.key, 1, check=Check("xor", word_bits=1, init=entries[kind].read(_parity), **span)
        )
    if kind == "crc":
        if not (crc := read_crc(entries[kind])):
            raise InputError("name a CRC, or give its parameters")
        swap_bytes = crc.swap_bytes or swaps(crc.width)
        return Field(node.key, crc.width, swap_bytes=swap_bytes, check=Check("crc", crc, **span))
    width, init = entries[kind].read(_WIDTH), given.get("init", 0)
    if init >> width:
        raise InputError(f"init does not fit in {width} bits")
    if given.get("negate") and given.get("invert"):
        raise InputError("it can be negated or inverted, but not both")
    ones = (2**width - 1) * (given.get("negate") or given.get("invert") or False)
    if kind == "xor":
        return Field(
            node.key, width, check=Check("xor", word_bits=width, init=init, xor_out=ones, **span)
        )
    then = read_crc(entries["then"]) if "then" in entries else None
    if then and (then.width != width or width % 8):
        raise InputError("the sum and the CRC after it must have the same number of whole bytes")
    init = (init - given.get("negate", False)) % 2**width  # -x is (x - 1) inverted
    check = Check("sum", then, word_bits=given.get("word_bits", 8), init=init, xor_out=ones, **span)
    return Field(
        node.key, width, swap_bytes=swaps(width) or bool(then and then.swap_bytes), check=check
    )
