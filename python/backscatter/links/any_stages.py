# SPDX-License-Identifier: GPL-3.0-or-later
"""A receiver's two halves as blocks of their own, for whichever link a profile names."""

from dataclasses import replace
from typing import Any

from gnuradio import gr

from ..ports import NO_STREAMS, streams
from ..settings import Settings, checked
from ..values import Integer, OrAuto
from .interface import Profile
from .reception import OPTIONS, Reception
from .staged_blocks import PacketSource, StagedBlock, planned
from .stages import Stages
from .wiring import Wiring

VLEN = OrAuto(Integer(1, 128))


def _planned(reception: Reception, vlen: int | None) -> tuple[Reception, Stages]:
    return planned(replace(reception, is_vector=True, width=2 * (checked("vlen", VLEN, vlen) or 0)))


def _vectors(reception: Reception) -> Any:
    return gr.io_signature(1, 1, gr.sizeof_float * reception.width)


class demodulator(StagedBlock):
    """A receiver's first half. It gives vectors of `vlen` complex samples, for a `deframer`.

    They hold all of the signal that the deframer gets; docs/stages.md says what that is for each
    link. By default there is room for all that the profile can use.
    """

    def __init__(
        self,
        profile: Profile,
        sample_rate: float,
        *,
        frequency: float | None = None,
        detector: str = "best",
        input_type: str = "complex",
        second_rate: float | None = None,
        vlen: int | None = None,
    ) -> None:
        given = Reception.of(
            profile,
            Settings,
            sample_rate=sample_rate,
            frequency=frequency,
            detector=detector,
            input_type=input_type,
            second_rate=second_rate,
        )
        reception, stages = _planned(given, vlen)
        self.vlen = reception.width // 2
        inputs = streams(stages.inputs, reception.input_type)
        super().__init__(reception, stages, inputs, _vectors(reception))
        self._announce({key: getattr(reception, key) for key in OPTIONS if key != "keep_bad"})

    def _wire(self, wiring: Wiring) -> None:
        wiring.give(self._link_stages.wire_demodulator(wiring))

    @property
    def output_rate(self) -> float:
        """Vectors a second. It follows the settings, such as the bit rate."""
        last = self._stages[-1].follower
        return float(last.design_for(last.reception.changed(self._changes)).output_rate)


class deframer(PacketSource):
    """A receiver's second half. It finds frames in what a `demodulator` gives.

    A stream tag tells it that one's arguments, and each later change. It needs its own only if
    the tags are lost on the way, or if they change the default `vlen`.
    """

    def __init__(
        self,
        profile: Profile,
        sample_rate: float | None = None,
        *,
        frequency: float | None = None,
        detector: str = "best",
        input_type: str = "complex",
        keep_bad: bool = False,
        second_rate: float | None = None,
        vlen: int | None = None,
    ) -> None:
        given = Reception.of(
            profile,
            Settings,
            frequency=frequency,
            detector=detector,
            input_type=input_type,
            keep_bad=keep_bad,
            second_rate=second_rate,
        )
        rate = sample_rate or profile.link.surroundings(profile).sample_rate
        given = replace(given.changed({"sample_rate": rate}), is_running=not sample_rate)
        reception, stages = _planned(given, vlen)
        self.vlen = reception.width // 2
        super().__init__(reception, stages, _vectors(reception), NO_STREAMS)

    def _wire(self, wiring: Wiring) -> None:
        self._publish_from(self._link_stages.wire_deframer(wiring, wiring.inputs[0]))
