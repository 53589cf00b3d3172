# SPDX-License-Identifier: GPL-3.0-or-later
"""What the recording source and the radio source have in common."""

from collections.abc import Sequence
from typing import Any

from gnuradio import blocks, gr

from .. import _native
from ..errors import InputError
from ..settings import checked
from ..values import Integer, Number, OrAuto

MAX_CHANNELS = 16
DURATION = OrAuto(Number(1e-6, 1e9))
CLIPPING_SHARE = 0.01
# Peaks above this are no clipping at full scale, but samples on another scale.
OVER_FULL_SCALE = 1.001
CLIPPING_WARNING = "the signal clips, which flattens a tag's keying; lower the radio's gain"
MIN_RMS_CODES = 3  # below this, the converter's steps drown a weak tag


def is_too_quiet(power: float, bits: int) -> bool:
    return bool(power < (MIN_RMS_CODES / 2 ** (bits - 1)) ** 2)


def source_options(sample_rate: float, duration: object) -> _native.source_options:
    options = _native.source_options()
    options.sample_rate = sample_rate
    if seconds := checked("duration", DURATION, duration):
        options.max_samples = max(1, round(seconds * sample_rate))
    return options


def checked_channels(channels: Sequence[int], available: int = MAX_CHANNELS) -> list[int]:
    chosen = [checked("channel", Integer(0, MAX_CHANNELS - 1), channel) for channel in channels]
    if not chosen or len(set(chosen)) < len(chosen):
        raise InputError("give each channel once, and at least one")
    if max(chosen) >= available:
        raise InputError(f"there is no channel {max(chosen)}; the last is {available - 1}")
    return chosen


class Source(gr.hier_block2):
    """A hier block around C++ sources, with one output for each channel."""

    def __init__(
        self,
        name: str,
        watched: Sequence[Any],
        sample_rate: float,
        frequency: float | None,
        mono: bool = False,
    ) -> None:
        """With `mono`, each of the `watched` gives one output: the mean of its channels."""
        groups = [
            [(block, port) for port in range(block.output_signature().min_streams())]
            for block in watched
        ]
        if not mono:
            groups = [[port] for group in groups for port in group]
        item_size = watched[0].output_signature().sizeof_stream_item(0)
        outputs = gr.io_signature(len(groups), len(groups), item_size)
        super().__init__(name, gr.io_signature(0, 0, 0), outputs)
        self._watched = list(watched)
        self.sample_rate = sample_rate
        self.frequency = frequency
        self.output_type = "complex" if item_size == gr.sizeof_gr_complex else "float"
        for output, group in enumerate(groups):
            self.connect(self._mean(group), (self, output))

    def _mean(self, ports: Sequence[Any]) -> Any:
        if len(ports) == 1:
            return ports[0]
        total, mean = blocks.add_ff(), blocks.multiply_const_ff(1 / len(ports))
        for index, port in enumerate(ports):
            self.connect(port, (total, index))
        self.connect(total, mean)
        return mean

    def describe(self) -> str:
        """What was assumed or set, and where each assumption came from."""
        raise NotImplementedError

    def warnings(self) -> list[str]:
        """The trouble found so far. A warning stays the same once it is there."""
        levels = [block.status().levels for block in self._watched]
        if any(
            each.worst_clipping > CLIPPING_SHARE and each.peak < OVER_FULL_SCALE for each in levels
        ):
            return [CLIPPING_WARNING]
        return []

    def seconds_read(self) -> float:
        return float(self._watched[0].status().samples / self.sample_rate)

    def gaps(self) -> int:
        """How often samples were lost. No packet is ever joined across a gap."""
        return sum(block.status().gaps for block in self._watched)

    def end_stream(self) -> None:
        """End early. Unlike stopping the flowgraph, this lets the receiver flush."""
        for block in self._watched:
            block.end_stream()

    def has_ended(self) -> bool:
        return all(_native.has_finished(block) for block in self._watched)

    def failure(self) -> str:
        """Why the stream ended early; empty if it did not."""
        return next(filter(None, (block.failure() for block in self._watched)), "")

    def doubt(self) -> str:
        """Why it may hear nothing, in case it gives no packets."""
        return ""
