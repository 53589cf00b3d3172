# SPDX-License-Identifier: GPL-3.0-or-later
"""C99 that builds a profile's frame for any reading, on the tag. It needs no heap."""

from collections.abc import Iterator
from textwrap import indent
from typing import TextIO

from ..framing.bits import BitOrder, Bits
from ..framing.crc import Crc
from ..framing.fields import Field
from ..framing.layer_spans import Edge, Span
from ..framing.layers import BlockCode, Convolution, Whitening
from ..framing.layout import Place, Rule
from ..links.switching import Player, Table, packed
from .encoder_routines import routines_for
from .firmware import as_comment, c_name, function_text, header_text, macros, table_text

# Of C and C++, and macros that are often there.
_RESERVED = (
    "asm auto bool break case catch char class const continue default delete do double else enum "
    "errno explicit export extern false float for friend goto if inline int linux long mutable "
    "namespace new not and or xor operator private protected public register restrict return short "
    "signed sizeof static struct switch template this throw true try typedef typeof union unix "
    "unsigned using virtual void volatile while"
)


def write_encoder(player: Player, name: str, about: str, file: TextIO) -> None:
    builder = _Builder(player)
    encode = "\n".join(builder.statements())
    action = "retune the square wave to" if player.is_frequency else "set the switch to"
    action = player.action or action
    manual = [
        "Made by `gr_backscatter tag --encoder`. Fill in a $reading, and call $encode.",
        f"Then at each tick of a timer at $$STEP_HZ, {action} $next(&frame),",
        "until that is -1.",
    ]
    frame_members = [
        "uint32_t length, bit, step;",
        "uint16_t run;",
        f"uint8_t bits[{-(-builder.longest // 8)}];",
    ]
    parts = [
        macros({"STEP_HZ": (player.step_rate, "the timer's rate"), **player.constants}),
        _struct("$reading", list(builder.members()) or ["uint8_t unused;"]),
        _struct("$frame", frame_members),
        f"typedef uint{builder.word_bits}_t $word;",
        *(table_text(key, table) for key, table in {**builder.tables, **player.tables}.items()),
        *routines_for(encode + player.code),
        "/* Returns 0, and leaves the frame as it was, if the reading's length is not allowed. */\n"
        + function_text("int $encode($frame *frame, const $reading *reading)", encode),
        function_text("int32_t $next($frame *frame)", player.code),
    ]
    file.write(header_text(name, about, manual, "ENCODER", parts))


def _struct(name: str, members: list[str]) -> str:
    return "\n".join(["typedef struct {", *(f"    {each}" for each in members), f"}} {name};"])


def _hex(value: int) -> str:
    return f"0x{value:X}{'ULL' if value >> 32 else 'UL' if value >> 15 else ''}"


def _as_sent(field: Field, source: str, width: int) -> str:
    """C for the bits that stand for a reading's number."""
    number = f"($word){source}"
    if field.has_sign_bit:
        number = f"({source} < 0 ? 0 - {number} : {number})"
    if field.is_bcd:
        number = f"$bcd({number})"
    if field.has_sign_bit:
        sign = f"($word)({source} < 0) << {width - 1}"
        number = f"(({number} & {_hex(2 ** (width - 1) - 1)}) | {sign})"
    return number


def _index(edge: Edge) -> str:
    return f"length - {edge.bits}" if edge.is_from_end else str(edge.bits)


def _length_after(layer: BlockCode | Convolution) -> str:
    if isinstance(layer, Convolution):
        return f"{len(layer.polynomials)} * (length + {layer.memory})"
    size, sent = layer.data_bits, len(layer.taps)
    if layer.may_end_early:
        return f"length / {size} * {sent} + length % {size}"
    return f"(length + {size - 1}) / {size} * {sent}"


class _Builder:
    """The frame's own bits go into the buffer after `base` others, and grow there in place."""

    def __init__(self, player: Player) -> None:
        self._frame, self._layout, self._lead = player.frame, player.frame.layout, player.lead
        self._lsb = int(self._frame.bit_order is BitOrder.LSB)
        self._base = len(self._lead or self._frame.sync)
        self.tables: dict[str, Table] = {}
        self._names: dict[str, str] = {}
        for field in self._layout.fields.values():
            if field.is_chosen and not field.part_of:
                name = c_name(field.name)
                while name in (*_RESERVED.split(), *self._names.values()):
                    name += "_"
                self._names[field.name] = name
        bits = self._layout.fixed_bits + self._layout.most_varying_bits
        widths = [max(rule.width, rule.word_bits) for rule in self._layout.rules]
        widths += [self._width(name) for name in self._names if self._layout.fields[name].is_number]
        for span in self._frame.spans:
            bits += span.growth(bits)
            widths += [span.layer.data_bits] if isinstance(span.layer, BlockCode) else []
        self.longest, self.word_bits = self._base + bits, 64 if max(widths, default=0) > 32 else 32

    def _parts(self, name: str) -> list[Field]:
        return self._layout.parts.get(name) or [self._layout.fields[name]]

    def _width(self, name: str) -> int:
        return sum(part.bits for part in self._parts(name))

    def members(self) -> Iterator[str]:
        for name, member in self._names.items():
            field, width = self._layout.fields[name], self._width(name)
            if member != name.lower():
                yield f"/* {as_comment(name)} */"
            if field.length:
                most = -(-self._layout.most_varying_bits // 8)
                counter = self._names[field.length.field]
                yield f"const uint8_t *{member}; /* as {counter} says, up to {most} bytes */"
            elif not field.is_number:
                yield f"uint8_t {member}[{-(-width // 8)}];"
            else:
                size = next(size for size in (8, 16, 32, 64) if size >= width)
                scaling = f" * {field.scale:g}" * (field.scale != 1) + f" {field.offset:+g}" * bool(
                    field.offset
                )
                note = f"{width} bits"
                if field.is_bcd or field.has_sign_bit:
                    most = field.magnitudes(width) - 1
                    note = f"{-most * field.signed} to {most}" + ", sent as BCD" * field.is_bcd
                note += f", shown as this{scaling}" * bool(scaling)
                yield f"{'u' * (not field.signed)}int{size}_t {member}; /* {note} */"

    def statements(self) -> Iterator[str]:
        layout = self._layout
        yield "uint8_t *const bits = frame->bits;"
        if layout.counter and layout.varying and (length := layout.varying.length):
            count = f"reading->{self._names[layout.counter.name]}"
            least, most = (
                max(0, -(length.offset // length.factor)),
                (layout.most_varying_bits - length.offset) // length.factor,
            )
            yield f"if ((uint32_t){count} - {least}UL > {most - least}UL)\n    return 0;"
            offset = f" {'-+'[length.offset > 0]} {abs(length.offset)}" * bool(length.offset)
            yield f"const uint32_t varying = (uint32_t){count} * {length.factor}{offset};"
        yield f"uint32_t length = {layout.fixed_bits}{' + varying' * bool(layout.varying)};"
        yield from ["(void)reading;"] * (not self._names)
        if any(rule.first.offset < 0 for rule in layout.rules):
            yield from self._copy("sync", self._frame.sync)
        for name in self._names:
            yield from self._value(name)
        for rule in layout.rules:
            yield from self._rule(rule)
        for index, span in enumerate(self._frame.spans):
            yield self._layer(span, index)
        yield from self._copy("lead", self._lead) if self._lead else ()
        yield f"frame->length = {self._base} + length;"
        yield f"frame->bit = {self._base};\nframe->step = frame->run = 0;\nreturn 1;"

    def _at(self, place: Place) -> str:
        return f"{self._base + place.offset}{' + varying' * place.is_shifted}"

    def _put(self, place: Place, width: int, value: str) -> str:
        return f"$put(bits, {self._at(place)}, {width}, {value}, {self._lsb});"

    def _copy(self, table: str, bits: Bits) -> Iterator[str]:
        self.tables[table] = packed(bits)
        yield f"for (uint32_t i = 0; i < {len(bits)}; i++)"
        yield f"    $set(bits, {self._base - len(bits)} + i, $get(${table}, i));"

    def _value(self, name: str) -> Iterator[str]:
        field, source, lower = (
            self._layout.fields[name],
            f"reading->{self._names[name]}",
            self._width(name),
        )
        if not field.is_number:
            rows, first = field.rows, self._at(self._layout.spans[name][0])
            place = f"i / {rows.bits} * {rows.stride} + i % {rows.bits}" if rows else "i"
            yield f"for (uint32_t i = 0; i < {field.bits or 'varying'}; i++)"
            yield f"    $set(bits, {first} + {place}, $get({source}, i{' ^ 7' * self._lsb}));"
            return
        number = _as_sent(field, source, lower)
        for part in self._parts(name):
            lower -= part.bits
            value = number + f" >> {lower}" * bool(lower)
            value = f"$swapped({value}, {part.bits})" if part.swap_bytes else value
            size, stride = (part.rows.bits, part.rows.stride) if part.rows else (part.bits, 0)
            for row in range(part.bits // size):
                shift = row * size if self._lsb else part.bits - (row + 1) * size
                at = self._layout.spans[part.name][0] + row * stride
                yield self._put(at, size, value + f" >> {shift}" * bool(shift))

    def _crc(self, crc: Crc, span: str) -> str:
        model = f"{crc.width}, {_hex(crc.poly)}, {_hex(crc.init)}, {int(crc.reflect)}, {self._lsb}"
        return f"$crc({span}, {model})" + f" ^ {_hex(crc.xor_out)}" * bool(crc.xor_out)

    def _rule(self, rule: Rule) -> Iterator[str]:
        span, value = f"bits, {self._at(rule.first)}, {self._at(rule.end)}", _hex(rule.init)
        if rule.kind == "crc" and rule.crc:
            value = self._crc(rule.crc, span)
        elif rule.kind != "constant":
            words = f"{rule.word_bits}, {rule.stride}, {self._lsb}"
            value = f"$total({span}, {words}, {int(rule.kind == 'sum')}, {value})"
            value += f" ^ {_hex(rule.xor_out)}" * bool(rule.xor_out)
            if rule.crc:  # the total goes where the check will, lowest byte first
                yield self._put(
                    rule.at, rule.width, value if self._lsb else f"$swapped({value}, {rule.width})"
                )
                value = self._crc(
                    rule.crc, f"bits, {self._at(rule.at)}, {self._at(rule.at + rule.width)}"
                )
        yield self._put(
            rule.at, rule.width, f"$swapped({value}, {rule.width})" if rule.swap_bytes else value
        )

    def _layer(self, span: Span, index: int) -> str:
        """Its code works on `length` bits from `base` on, so the bits after those make room."""
        layer = span.layer
        is_partial = bool(layer.first or layer.last)
        base = "first" if is_partial else str(self._base)
        if isinstance(layer, Whitening):
            steps = [self._whitening(layer, base, f"pattern{index}")]
        else:
            longer = _length_after(layer)
            make_room = f"""\
for (uint32_t i = after; i-- > 0;)
    $set(bits, first + {longer} + i, $get(bits, first + length + i));"""
            code = (
                self._block(layer, base, f"{index}")
                if isinstance(layer, BlockCode)
                else self._convolution(layer, base)
            )
            steps = [*[make_room] * is_partial, code, f"length = {longer};"]
        if not is_partial:
            return "\n".join(steps)
        steps = [
            f"const uint32_t before = {_index(span.first)}, after = length - ({_index(span.end)});",
            f"const uint32_t first = {self._base} + before;",
            "length -= before + after;",
            *steps,
            "length += before + after;",
        ]
        return "\n".join(["{", *(indent(each, "    ") for each in steps), "}"])

    def _whitening(self, layer: Whitening, base: str, table: str) -> str:
        order = self._frame.bit_order
        if layer.pattern:
            self.tables[table] = packed(mask := layer.mask(0, order))
            return f"""\
for (uint32_t i = 0; i < length; i++) /* whitening */
    $set(bits, {base} + i, $get(bits, {base} + i) ^ $get(${table}, i % {len(mask)}));"""
        return f"""\
for (uint32_t i = 0, state = {_hex(layer.start)}; i < length + 7; i++) {{ /* whitening */
    const uint32_t at = {base} + {"(i ^ 7)" if layer.reverses_bytes(order) else "i"};
    if (at < {base} + length)
        $set(bits, at, $get(bits, at) ^ (state & 1));
    state = state >> 1 | (uint32_t)$parity(state & {_hex(layer.feedback)}) << {max(layer.taps) - 1};
}}"""

    def _block(self, layer: BlockCode, base: str, suffix: str) -> str:
        size, sent = layer.data_bits, len(layer.taps)
        self.tables[f"masks{suffix}"] = Table("$word", [_hex(mask) for mask, _ in layer.taps])
        self.tables[f"ones{suffix}"] = Table("uint8_t", [one for _, one in layer.taps])
        blocks, longer = f"(length + {size - 1}) / {size}", _length_after(layer)
        return f"""\
for (uint32_t block = {blocks}; block-- > 0;) {{ /* {layer.name} */
    const $word word = $take(bits, {base} + block * {size}, {size}, {base} + length, 1);
    for (uint32_t i = 0, at = block * {sent}; i < {sent} && at < {longer}; i++, at++)
        $set(bits, {base} + at, $parity(word & $masks{suffix}[i]) ^ $ones{suffix}[i]);
}}"""

    def _convolution(self, layer: Convolution, base: str) -> str:
        memory, sent = layer.memory, len(layer.polynomials)
        outputs = "\n".join(
            f"    $set(bits, {base} + {sent} * i + {k}, "
            f"$parity(recent & {_hex(poly)}){' ^ 1' * one});"
            for k, (poly, one) in enumerate(zip(layer.polynomials, layer.inverted, strict=True))
        )
        return f"""\
for (uint32_t i = length + {memory}; i-- > 0;) {{ /* convolution */
    $word recent = 0;
    for (uint32_t back = 0; back <= {memory}; back++)
        recent = recent << 1 |
            (back <= i && i - back < length && $get(bits, {base} + i - back));
{outputs}
}}"""
