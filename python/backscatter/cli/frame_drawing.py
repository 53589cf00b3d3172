# SPDX-License-Identifier: GPL-3.0-or-later
"""A frame's layout as a row of boxes, for `list`."""

from collections.abc import Iterator

from ..framing.bits import BitOrder, Bits
from ..framing.crc import NAMED_CRCS
from ..framing.fields import Field
from ..framing.frames import Frame
from ..framing.layers import BlockCode, Layer, Whitening
from ..framing.layout import Layout
from ..values import count

LONGEST_PATTERN = 18

Box = tuple[str, str, str]  # its name, size and content


def draw_frame(frame: Frame, width: int) -> Iterator[str]:
    if frame.is_stream:
        yield f"A stream without a sync word, cut into packets of {frame.layout.fixed_bits} bits."
        return
    fixed = {"preamble": frame.preamble, "sync": frame.sync, "sync_chips": frame.sync_chips}
    boxes = [
        (name, count(len(bits), "chip" if name == "sync_chips" else "bit"), _pattern(bits))
        for name, bits in fixed.items()
        if bits
    ]
    boxes += [
        (field.name or "crc", _size(field, frame.layout), _content(field))
        for field in frame.layout.fields.values()
    ]
    yield from _in_rows(boxes, width)
    steps = [f"{'Lowest' if frame.bit_order is BitOrder.LSB else 'Highest'} bit first"]
    steps += [_name(layer) + _span(layer.first, layer.last) for layer in frame.layers]
    steps += [f"a 0 after {frame.stuffed_ones} ones"] * bool(frame.stuffed_ones)
    yield f"{'; then '.join(steps)}."
    roles = {"sender": frame.sender, "counter": frame.counter}
    if named := [f"The {role} is {name}." for role, name in roles.items() if name]:
        yield " ".join(named)


def _name(layer: Layer) -> str:
    if isinstance(layer, BlockCode):
        return layer.name
    return "whitening" if isinstance(layer, Whitening) else "the K=7 convolutional code"


def _span(first: str | None, last: str | None) -> str:
    return f" from {first}" * bool(first) + f" to {last}" * bool(last)


def _in_rows(boxes: list[Box], width: int) -> Iterator[str]:
    while boxes:
        sizes: list[int] = []
        for box in boxes:
            size = max(map(len, box))
            if sizes and sum(sizes) + size + 3 * len(sizes) + 4 > width:
                break
            sizes.append(size)
        rule = f"+{'+'.join('-' * (size + 2) for size in sizes)}+"
        yield rule
        for cells in zip(*boxes[: len(sizes)], strict=True):
            yield f"| {' | '.join(map(str.ljust, cells, sizes))} |"
        yield rule
        boxes = boxes[len(sizes) :]


def _pattern(bits: Bits) -> str:
    number = BitOrder.MSB.to_int(bits)
    text = f"{number:0{len(bits)}b}" if len(bits) % 4 else f"0x{number:0{len(bits) // 4}X}"
    return text if len(text) <= LONGEST_PATTERN else f"{text[: LONGEST_PATTERN - 3]}..."


def _size(field: Field, layout: Layout) -> str:
    if not (length := field.length):
        return count(field.width, "bit")
    unit = 1 if length.factor % 8 or length.offset % 8 else 8
    factor, offset = length.factor // unit, length.offset // unit
    sum_text = (
        f"{factor} * " * (factor != 1)
        + length.field
        + f" {'-+'[offset > 0]} {abs(offset)}" * bool(offset)
    )
    return f"{sum_text} {'bytes' if unit == 8 else 'bits'}, to {layout.most_varying_bits // unit}"


def _content(field: Field) -> str:
    if field.constant is not None:
        return _pattern(field.constant)
    notes = []
    if check := field.check:
        named = next((name for name, crc in NAMED_CRCS.items() if crc == check.crc), "CRC")
        kind = "parity" if check.word_bits == field.bits == 1 else check.kind
        span = _span(check.first, check.last)
        notes.append(
            (named if kind == "crc" else kind + f", then {named}" * bool(check.crc)) + span
        )
    if field.rows:
        notes.append(f"{field.bits} in rows of {field.rows.bits} with parity")
    traits = {
        "sign and magnitude" if field.has_sign_bit else "signed": field.signed,
        "BCD": field.is_bcd,
        "hex": field.is_hex,
        f"* {field.scale:g}": field.scale != 1,
        f"{field.offset:+g}": field.offset,
        "text": field.is_text,
        "bytes swapped": field.swap_bytes,
        f"{'high' if field.high_part_of else 'low'} part of {field.part_of}": field.part_of,
        "skipped": field.is_hidden and not (field.check or field.length),
    }
    return ", ".join([*notes, *(text for text, holds in traits.items() if holds)])
