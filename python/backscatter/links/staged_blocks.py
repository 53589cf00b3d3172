# SPDX-License-Identifier: GPL-3.0-or-later
"""The hier blocks around a link's stages: what they report, and how they are changed."""

import threading
from dataclasses import replace
from typing import Any

import pmt
from gnuradio import gr

from .. import _native
from ..errors import InputError, as_warning
from ..ports import NO_STREAMS, expose_output, streams
from ..settings import Settings
from .interface import Profile, ProfileSource
from .reception import Reception
from .stages import Results, Stages
from .tracing import Tracer
from .wiring import Stage, Wiring

FIXED = ("sample_rate", "input_type", "second_rate")


def planned(reception: Reception) -> tuple[Reception, Stages]:
    """With the width that it needs, unless it has one."""
    if reception.second_rate and not reception.profile.link.intake(reception.profile).takes_pair:
        raise InputError(
            f"{reception.profile.name} takes no second radio; only fm-cooperative does"
        )
    stages = reception.profile.link.stages(reception)
    width = reception.width or _wanted_width(stages, reception)
    return replace(reception, width=width + width % 2 * reception.is_vector), stages


def _wanted_width(stages: Stages, reception: Reception) -> int:
    return max(stages.width(reception), stages.with_detector(reception).width(reception))


class StagedBlock(gr.hier_block2):
    def __init__(self, reception: Reception, stages: Stages, inputs: Any, outputs: Any) -> None:
        super().__init__(type(self).__name__, inputs, outputs)
        self._link_stages, self._asked = stages, reception
        self._changes: dict[str, object] = {}
        self._lock = threading.Lock()
        wiring = Wiring(self, reception)
        self._wire(wiring)
        self._stages: list[Stage] = wiring.stages

    def _wire(self, wiring: Wiring) -> None:
        raise NotImplementedError

    def set(self, profile: ProfileSource | None = None, /, **settings: object) -> None:
        """Change settings while it runs: the profile's, `detector`, `keep_bad` or `frequency`.

        With a `profile`, its settings replace all that were set before. The frame under way is
        lost. A value that is refused gives a warning, and then nothing changes.
        """
        with self._lock, as_warning():
            before = self._asked
            wanted = replace(before, profile=_same_kind(before.profile, profile)).changed(settings)
            old = before.values()
            changes = {key: value for key, value in wanted.values().items() if value != old[key]}
            if changes:
                self._check(self._changes | changes)
                self._announce(changes)
                self._asked, self._changes = wanted, self._changes | changes

    def _check(self, changes: dict[str, object]) -> None:
        """On top of what the stream has told, such as a retuned radio's frequency."""
        stages, now = self._link_stages, self._stages[0].follower.reception
        trial = replace(now.changed(changes), is_running=False)
        old, new = (
            {key: getattr(it, key) for key in FIXED} | stages.fixed(it) for it in (now, trial)
        )
        if names := [key for key in old | new if old.get(key) != new.get(key)]:
            raise InputError(f"{names[0]} cannot change while this block runs")
        if _wanted_width(stages, trial) > max(now.width, _wanted_width(stages, now)):
            raise InputError("that needs more branches between the stages than there are")
        for stage in self._stages:
            try:
                stage.follower.design_for(trial).check()
            except ValueError as error:  # as a kernel's refusal comes
                raise InputError(str(error)) from None

    def _announce(self, changes: dict[str, object]) -> None:
        for stage in self._stages:
            if stage.is_first:
                stage.block.change(pmt.to_pmt(changes))

    def _results(self) -> Results:
        findings = {key: value for it in self._stages for key, value in it.block.findings().items()}
        return Results(self._stages[-1].follower.reception, findings, self._outcomes())

    def _outcomes(self) -> dict[str, int]:
        return {}

    def failure(self) -> str:
        """Why it ended early; empty if it did not."""
        reasons = (str(stage.block.failure()) for stage in self._stages)
        return next(filter(None, reasons), "").removeprefix("RunError: ")

    def describe(self) -> str:
        """What it has found out about its inputs, if anything."""
        results = self._results()
        return self._link_stages.with_detector(results.reception).describe(results)

    def warnings(self) -> list[str]:
        """Why its inputs, as far as they have been read, are not what the profile needs."""
        results = self._results()
        return self._link_stages.with_detector(results.reception).warnings(results)

    def hint(self) -> str:
        """What the signal shows of why there were no packets, if anything."""
        results = self._results()
        return self._link_stages.with_detector(results.reception).hint(results)


def _same_kind(present: Profile, source: ProfileSource | None) -> Profile:
    from ..profiles import load_profile  # which needs the links

    given = present if source is None else load_profile(source)
    if (given.link, given.name, given.frame) != (present.link, present.name, present.frame):
        raise InputError("only a profile's settings can change while this block runs")
    return replace(present, settings=given.settings)


class PacketSource(StagedBlock):
    """One that ends in a deframer, and has its ports `packets` and `status`."""

    def _publish_from(self, deframer: Any) -> None:
        self._deframer = deframer
        for port in ("packets", "status"):
            expose_output(self, port, deframer)

    def _add_trace(self, frequency: float | None) -> None:
        self._deframer.trace_with(Tracer(self._stages[-1].follower, frequency))
        expose_output(self, "trace", self._deframer)

    def _outcomes(self) -> dict[str, int]:
        return dict(self._deframer.outcomes())

    def outcomes(self) -> dict[str, int]:
        """How many candidates ended in each way so far; the key `packet` is success."""
        return self._outcomes()

    def has_finished(self) -> bool:
        """Whether its input has ended and every packet is delivered."""
        return bool(_native.has_finished(self._deframer))


class StagedReceiver(PacketSource):
    """A link's demodulator and its deframer."""

    def __init__(self, reception: Reception, outputs: Any = NO_STREAMS) -> None:
        reception, stages = planned(replace(reception, is_hidden=True))
        super().__init__(reception, stages, streams(stages.inputs, reception.input_type), outputs)

    def _wire(self, wiring: Wiring) -> None:
        stages = self._link_stages
        wire = wiring.inputs[0] if stages.is_one_stage else stages.wire_demodulator(wiring)
        self._publish_from(stages.wire_deframer(wiring, wire))


class PlainReceiver(StagedReceiver):
    """One that takes no arguments but the usual ones."""

    _settings_kind: type[Settings] = Settings  # of the profiles that it takes

    def __init__(
        self,
        profile: Profile,
        sample_rate: float,
        *,
        detector: str = "best",
        input_type: str = "complex",
        keep_bad: bool = False,
    ) -> None:
        options = {"detector": detector, "input_type": input_type, "keep_bad": keep_bad}
        super().__init__(
            Reception.of(profile, self._settings_kind, sample_rate=sample_rate, **options)
        )
