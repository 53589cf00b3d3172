# SPDX-License-Identifier: GPL-3.0-or-later
"""The receiver. It has one stage, since each command says how to demodulate what follows."""

from typing import Any

from ... import _native
from ...errors import InputError
from ...values import format_number
from .. import hints
from ..legend import Legend
from ..reception import Reception
from ..staged_blocks import PlainReceiver
from ..stages import Results, Stages
from .inventory import as_dict, closing_lines, too_slow_text
from .settings import Gen2Settings

LEAST_RATE = 160e3  # two samples in a delimiter


class Gen2Stages(Stages):
    is_one_stage = True

    def __init__(self, first: Reception) -> None:
        super().__init__(first)
        self.listener = _native.gen2_listener()

    def width(self, reception: Reception) -> int:
        return 2

    def deframer(self, reception: Reception) -> _native.deframer_design:
        rate, name = reception.sample_rate, reception.profile.name
        if rate < LEAST_RATE:
            raise InputError(
                f"a sample rate of {format_number(rate, 'S/s')} is too low for EPC Gen2; the "
                f"slowest reader needs {format_number(LEAST_RATE, 'S/s')}, and 2.4 MS/s suits all"
            )
        config = _native.gen2_config()
        config.profile_name, config.sample_rate = name, rate
        config.iq_input, config.keep_bad = reception.is_iq, reception.keep_bad
        config.is_textbook = not reception.is_best
        config.traces_path = reception.profile.traces_path
        design = self.listener.deframer(config)
        design.legend = Legend(name, "reply").as_pmt()
        return design

    def describe(self, results: Results) -> str:
        return "\n".join(closing_lines(as_dict(self.listener.inventory())))

    def warnings(self, results: Results) -> list[str]:
        missed = self.listener.inventory().missed_link_frequency
        return [too_slow_text(missed, results.reception.sample_rate)] if missed else []

    def hint(self, results: Results) -> str:
        return hints.BROKEN_COMMANDS if sum(results.outcomes.values()) else hints.NO_COMMANDS


class gen2_receiver(PlainReceiver):
    """IQ or an envelope in; a PDU for each command and reply out of the message port `packets`.

    The reader may be anywhere in the capture, and may hop.
    """

    _settings_kind = Gen2Settings
    _link_stages: Gen2Stages

    def inventory(self) -> dict[str, Any]:
        """The `tags` heard so far, the latest first, and the counts of commands and slots."""
        return as_dict(self._link_stages.listener.inventory())

    notices = PlainReceiver.warnings  # which hold as soon as they are found
