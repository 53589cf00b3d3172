# SPDX-License-Identifier: GPL-3.0-or-later
"""The receiver. It has one stage, since each command says how to demodulate what follows."""

from typing import Any

from ... import _native
from ...errors import InputError
from ...settings import checked
from ...values import SAMPLE_RATE, format_number
from .. import hints
from ..interface import DETECTOR, INPUT_TYPE, Profile, settings_of
from ..legend import Legend
from ..stages import NO_STREAMS, PacketSource, streams
from .inventory import as_dict, closing_lines, too_slow_text
from .settings import Gen2Settings

LEAST_RATE = 160e3  # two samples in a delimiter


class gen2_receiver(PacketSource):
    """IQ or an envelope in; a PDU for each command and reply out of the message port `packets`.

    The reader may be anywhere in the capture, and may hop.
    """

    def __init__(
        self,
        profile: Profile,
        sample_rate: float,
        *,
        detector: str = "best",
        input_type: str = "complex",
        keep_bad: bool = False,
    ) -> None:
        settings_of(profile, Gen2Settings)
        input_type = checked("input_type", INPUT_TYPE, input_type)
        super().__init__("gen2_receiver", streams(1, input_type), NO_STREAMS)
        self._rate = checked("sample rate", SAMPLE_RATE, sample_rate)
        if self._rate < LEAST_RATE:
            raise InputError(
                f"a sample rate of {format_number(self._rate, 'S/s')} is too low for EPC Gen2; the "
                f"slowest reader needs {format_number(LEAST_RATE, 'S/s')}, and 2.4 MS/s suits all"
            )
        config = _native.gen2_config()
        config.profile_name, config.sample_rate = profile.name, self._rate
        config.iq_input, config.keep_bad = input_type == "complex", bool(keep_bad)
        config.is_textbook = checked("detector", DETECTOR, detector) == "paper"
        self._listener = _native.gen2_listener(config)
        self._publish_from(self._listener.block)
        self.connect(self, self._deframer)
        self._explain(Legend(profile.name, "reply"))

    def inventory(self) -> dict[str, Any]:
        """The `tags` heard so far, the latest first, and the counts of commands and slots."""
        return as_dict(self._listener.inventory())

    def describe(self) -> str:
        return "\n".join(closing_lines(self.inventory()))

    def warnings(self) -> list[str]:
        missed = self._listener.inventory().missed_link_frequency
        return [too_slow_text(missed, self._rate)] if missed else []

    notices = warnings  # which hold as soon as they are found

    def hint(self) -> str:
        return hints.BROKEN_COMMANDS if sum(self.outcomes().values()) else hints.NO_COMMANDS
