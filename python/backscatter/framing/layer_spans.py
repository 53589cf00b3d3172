# SPDX-License-Identifier: GPL-3.0-or-later
"""Where each layer begins and ends, in the bits that the layers before it have made."""

from collections.abc import Sequence
from dataclasses import dataclass

from ..errors import InputError, unknown
from .layers import Layer, Whitening
from .layout import Layout, Place


class LayerError(InputError):
    """It names the layer whose line is to blame."""

    def __init__(self, index: int, reason: object) -> None:
        super().__init__(str(reason))
        self.index = index


@dataclass(frozen=True)
class Edge:
    """What follows the varying field is counted from the frame's end."""

    bits: int
    is_from_end: bool

    def index(self, size: int) -> int:
        return size - self.bits if self.is_from_end else self.bits


@dataclass(frozen=True)
class Span:
    layer: Layer
    first: Edge
    end: Edge

    def covered(self, size: int) -> int:
        return self.end.index(size) - self.first.index(size)

    def growth(self, size: int) -> int:
        bits = self.covered(size)
        return 0 if isinstance(self.layer, Whitening) else self.layer.length(bits) - bits


def spans_of(layers: Sequence[Layer], layout: Layout) -> list[Span]:
    spans: list[Span] = []
    grown: list[tuple[Place, Place, int]] = []  # each span that a layer has lengthened, and by what
    size, frame_end = layout.fixed_bits, Place(layout.varying is not None, layout.fixed_bits)

    def edge_at(place: Place) -> Edge:
        if any(first < place < end for first, end, _ in grown):
            raise LayerError(
                len(spans),
                "it would begin or end within an earlier layer that adds bits; "
                "let it cover all of that layer's fields, or none",
            )
        if place.is_shifted:
            added = sum(bits for first, _, bits in grown if first >= place)
            return Edge(layout.fixed_bits - place.offset + added, True)
        return Edge(place.offset + sum(bits for _, end, bits in grown if end <= place), False)

    for layer in layers:
        for name in filter(None, (layer.first, layer.last)):
            if name not in layout.spans:
                raise LayerError(len(spans), unknown("field", name, filter(None, layout.spans)))
        first = layout.spans[layer.first][0] if layer.first else Place()
        end = layout.spans[layer.last][1] if layer.last else frame_end
        if end <= first:
            raise LayerError(len(spans), f"it covers nothing, since {layer.last} is sent first")
        span = Span(layer, edge_at(first), edge_at(end) if layer.last else Edge(0, True))
        spans.append(span)
        if not isinstance(layer, Whitening):
            grown.append((first, end, span.growth(size)))
            size += span.growth(size)
    return spans
