# SPDX-License-Identifier: GPL-3.0-or-later
"""Connecting the C++ stages inside a hier block, so that each follows changes of settings."""

import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Generic, TypeVar

import pmt

from .. import _native
from ..errors import InputError, InputWarning
from ..framing.packet import Pmt
from .reception import Reception

Design = TypeVar("Design", _native.converter_design, _native.deframer_design)


class Follower(Generic[Design]):
    """A stage calls it with each change in its stream. It must not hold that stage."""

    def __init__(self, design_for: Callable[[Reception], Design], reception: Reception) -> None:
        self.design_for: Callable[[Reception], Design] = design_for
        self.reception = replace(reception, is_running=True)

    def __call__(self, changes: Pmt) -> Design | None:
        try:
            wanted = self.reception.changed(pmt.to_python(changes))
            design = None if wanted == self.reception else self.design_for(wanted)
        except InputError as error:
            warnings.warn(f"{error}; nothing was changed", InputWarning, stacklevel=1)
            return None
        self.reception = wanted
        return design


@dataclass(frozen=True)
class Stage:
    block: Any
    follower: Follower[Any]
    is_first: bool  # on its way from an input. The others hear of changes from it


@dataclass(frozen=True)
class Wire:
    port: Any  # as `connect` takes it
    width: int  # floats in an item
    follows_stage: bool = False


class Wiring:
    """Only for the constructor of `block`, which keeps `stages`."""

    def __init__(self, block: Any, reception: Reception) -> None:
        self.block, self.reception = block, reception
        self.stages: list[Stage] = []

    @property
    def inputs(self) -> list[Wire]:
        signature = self.block.input_signature()
        width = signature.sizeof_stream_item(0) // 4
        return [Wire((self.block, port), width) for port in range(signature.min_streams())]

    def through(self, block: Any, *wires: Wire) -> Wire:
        """For a block that has no settings, and passes tags on."""
        for port, wire in enumerate(wires):
            self.block.connect(wire.port, (block, port))
        width = block.output_signature().sizeof_stream_item(0) // 4
        return Wire(block, width, wires[0].follows_stage)

    def convert(
        self,
        design_for: Callable[[Reception], _native.converter_design],
        *wires: Wire,
        width: int = 0,
    ) -> Wire:
        follower = Follower(design_for, self.reception)
        block = _native.converter(design_for(self.reception), follower, wires[0].width, width)
        self._add(block, follower, wires)
        return Wire(block, block.output_signature().sizeof_stream_item(0) // 4, True)

    def deframe(
        self, design_for: Callable[[Reception], _native.deframer_design], wire: Wire
    ) -> Any:
        follower = Follower(design_for, self.reception)
        block = _native.deframer(design_for(self.reception), follower, wire.width)
        self._add(block, follower, [wire])
        return block

    def give(self, wire: Wire) -> None:
        self.block.connect(wire.port, self.block)

    def _add(self, block: Any, follower: Follower[Any], wires: Sequence[Wire]) -> None:
        for port, wire in enumerate(wires):
            self.block.connect(wire.port, (block, port))
        self.stages.append(Stage(block, follower, not wires[0].follows_stage))
