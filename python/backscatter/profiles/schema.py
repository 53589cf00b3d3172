# SPDX-License-Identifier: GPL-3.0-or-later
"""What a profile may say, read from its document."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

from ..errors import InputError, quote
from ..framing.bits import BitOrder, Bits, parse_bits
from ..framing.crc import NAMED_CRCS, Crc
from ..framing.frames import MAX_FIXED_FRAME_BITS, Field, FixedFrame, Frame, StandardFrame
from ..links import LINKS
from ..links.interface import Profile
from ..values import Choice, Flag, Integer, Kind, Number
from .document import Node

FORMAT_VERSION = 1
SYNC_BITS = range(6, 65)
MAX_PREAMBLE_BITS = 1024
MAX_NAME_LENGTH = 64

_CRC_WORD = Integer(0, 2**64 - 1)
_CRC_KEYS: dict[str, Kind[Any]] = {
    "width": Integer(3, 64),
    "poly": _CRC_WORD,
    "init": _CRC_WORD,
    "reflect": Flag(),
    "xor_out": _CRC_WORD,
    "swap_bytes": Flag(),
}
_FIELD_KEYS: dict[str, Kind[Any]] = {
    "bits": Integer(1, MAX_FIXED_FRAME_BITS),
    "signed": Flag(),
    "scale": Number(-1e15, 1e15),
    "offset": Number(-1e15, 1e15),
}


def read_profile(document: Node, default_name: str) -> Profile:
    if version := document.entries().get("version"):
        version.read(_format_version)  # first, as a newer file may have other keys
    keys = ("version", "name", "summary", "link", "settings")
    entries = document.entries((*keys, "frame"), required=("link",))
    link = LINKS[entries["link"].read(Choice(*LINKS))]
    if link.has_own_frame and "frame" in entries:
        with entries["frame"].blamed():
            raise InputError(f"the {link.name} link has a packet format of its own; leave this out")
    document.entries(required=() if link.has_own_frame else ("frame",))
    settings = link.default_settings
    for name, node in (entries["settings"].entries() if "settings" in entries else {}).items():
        with node.blamed(with_key=False):
            settings = settings.changed({name: _setting(node, getattr(settings, name, None))})
    summary = entries.get("summary")
    return Profile(
        name=entries["name"].read(_name) if "name" in entries else _as_name(default_name),
        summary=" ".join(summary.read(str).split()) if summary and summary.value else "",
        link=link,
        settings=settings,
        frame=_frame(entries["frame"]) if "frame" in entries else StandardFrame(),
    )


def _setting(node: Node, default: object) -> str | list[str]:
    if isinstance(node.value, list) and isinstance(default, tuple):
        return [item.read(str) for item in node.value]
    return node.read(str)


def _format_version(value: object) -> None:
    if Integer(1, 10**6)(value) > FORMAT_VERSION:
        raise InputError(f"this profile needs a newer gr-backscatter, which reads format {value}")


def _as_name(text: str) -> str:
    return "".join(char if char.isprintable() else "_" for char in text[:MAX_NAME_LENGTH])


def _name(value: object) -> str:
    if _as_name(str(value)) != value:
        raise InputError(f"must be one line of at most {MAX_NAME_LENGTH} characters")
    return str(value)


def _values(entries: Mapping[str, Node], kinds: Mapping[str, Kind[Any]]) -> dict[str, Any]:
    return {key: node.read(kinds[key]) for key, node in entries.items() if key in kinds}


def _frame(node: Node) -> Frame:
    layout = Choice("fixed", "standard")
    if isinstance(node.value, str):
        node.read(Choice("standard"))
        return StandardFrame()
    kinds: dict[str, Kind[Any]] = {
        "preamble": _preamble,
        "sync": _sync,
        "bit_order": lambda value: BitOrder(Choice("msb", "lsb")(value)),
    }
    entries = node.entries()
    is_standard = "layout" in entries and entries["layout"].read(layout) == "standard"
    if is_standard:
        kinds["source"] = Integer(0, 255)
        node.entries(("layout", *kinds, "crc"))
    else:
        node.entries(("layout", *kinds, "fields", "crc"), required=("sync", "fields"))

    values = _values(entries, kinds)
    if "crc" in entries:
        values["crc"] = _crc(entries["crc"])
    with node.blamed():
        if is_standard:
            return StandardFrame(**values)
        return FixedFrame(fields=tuple(_fields(entries["fields"])), **values)


def _sync(value: object) -> Bits:
    bits = parse_bits(value)
    if len(bits) not in SYNC_BITS:
        raise InputError(f"must have {SYNC_BITS[0]} to {SYNC_BITS[-1]} bits, not {len(bits)}")
    return bits


def _preamble(value: object) -> Bits:
    bits = () if value == "none" else parse_bits(value)
    if len(bits) > MAX_PREAMBLE_BITS:
        raise InputError(f"must have at most {MAX_PREAMBLE_BITS} bits, not {len(bits)}")
    return bits


def _crc(node: Node) -> Crc | None:
    if isinstance(node.value, str):
        return NAMED_CRCS.get(node.read(Choice("none", *NAMED_CRCS))) if node.value else None
    values = _values(node.entries(_CRC_KEYS, required=("width", "poly")), _CRC_KEYS)
    with node.blamed():
        return Crc(**values)


def _fields(node: Node) -> Iterable[Field]:
    for name, field in node.entries().items():
        with field.blamed(with_key=False):
            if not re.fullmatch(r"[^\W\d][\w-]*", name) or len(name) > MAX_NAME_LENGTH:
                raise InputError(
                    f"the field name {quote(name)} must begin with a letter and hold only "
                    f"letters, digits, _ and -, at most {MAX_NAME_LENGTH} of them"
                )
            if isinstance(field.value, str):
                yield Field(name, field.read(_FIELD_KEYS["bits"]))
            else:
                entries = field.entries(_FIELD_KEYS, required=("bits",))
                yield Field(name, **_values(entries, _FIELD_KEYS))
