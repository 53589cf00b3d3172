# SPDX-License-Identifier: GPL-3.0-or-later
"""A frame's description, compiled for the C++ that checks candidates."""

from collections.abc import Sequence

from .. import _native
from .bits import BitOrder, Bits
from .layer_spans import Span
from .layers import BlockCode, Layer, Whitening
from .layout import Layout, Place, Rule


def native_format(
    layout: Layout, sync: Bits, order: BitOrder, spans: Sequence[Span]
) -> _native.frame_format:
    parts = _native.frame_layout()
    parts.sync, parts.lsb_first = list(sync), order is BitOrder.LSB
    parts.fixed_bits, parts.header_bits = layout.fixed_bits, layout.header_bits
    if (counter := layout.counter) and layout.varying and (length := layout.varying.length):
        at = layout.spans[counter.name][0].offset
        parts.length = _native.length_rule(
            at,
            counter.bits,
            counter.swap_bytes,
            length.factor,
            length.offset,
            layout.most_varying_bits,
        )
    parts.rules = [_rule(rule) for rule in layout.rules]
    longest, made = layout.fixed_bits + layout.most_varying_bits, []
    for span in spans:
        made.append(layer := _layer(span.layer, longest, order))
        layer.first = _native.layer_edge(span.first.bits, span.first.is_from_end)
        layer.end = _native.layer_edge(span.end.bits, span.end.is_from_end)
        longest += span.growth(longest)
    parts.layers = made
    return _native.frame_format(parts)


def _place(place: Place) -> _native.frame_place:
    return _native.frame_place(place.offset, place.is_shifted)


def _rule(rule: Rule) -> _native.frame_rule:
    made = _native.frame_rule()
    made.type = getattr(_native.frame_rule.kind, rule.kind.upper())
    made.at, made.first, made.end = _place(rule.at), _place(rule.first), _place(rule.end)
    for name in ("width", "swap_bytes", "word_bits", "stride", "init", "xor_out"):
        setattr(made, name, getattr(rule, name))
    if crc := rule.crc:
        made.crc = _native.crc_model(crc.width, crc.poly, crc.init, crc.xor_out, crc.reflect)
    return made


def _layer(layer: Layer, bits: int, order: BitOrder) -> _native.frame_layer:
    made, kinds = _native.frame_layer(), _native.frame_layer.kind
    if isinstance(layer, Whitening):
        made.type, made.mask = kinds.WHITENING, layer.mask(bits, order)
    elif isinstance(layer, BlockCode):
        made.type, made.data_bits, made.taps = kinds.BLOCK, layer.data_bits, list(layer.taps)
    else:
        made.type, made.tail_bits = kinds.CONVOLUTION, layer.memory
        made.code = [
            [_native.code_branch(*layer.branch(state, bit)) for bit in (0, 1)]
            for state in range(2**layer.memory)
        ]
    return made
