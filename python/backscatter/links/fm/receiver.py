# SPDX-License-Identifier: GPL-3.0-or-later
"""The whole receiver as one block."""

from ...errors import InputError
from ...values import format_number, parse_number
from ..capabilities import Learning
from ..interface import Profile, settings_of
from ..stages import StagedReceiver
from .channels import legend_of
from .deframer import fm_deframer
from .demodulator import fm_demodulator
from .settings import FmSettings

RATE_OVER_TONE = 2.2  # a recorder's anti-alias filter needs the rest


class fm_receiver(StagedReceiver):
    """The inputs of an fm_demodulator in; a PDU for each frame out of the port `packets`.

    With `audio`, it also has an output: the tag's sound at 48 kS/s. `keep_bad` also lets
    out frames that fail their CRC or are uncertain.
    """

    def __init__(
        self,
        profile: Profile,
        sample_rate: float,
        *,
        detector: str = "best",
        input_type: str = "complex",
        keep_bad: bool = False,
        second_rate: float | None = None,
        audio: bool = False,
    ) -> None:
        demodulator = fm_demodulator(
            profile, sample_rate, detector=detector, input_type=input_type, second_rate=second_rate
        )
        if not audio:
            _check_holds_tones(settings_of(profile, FmSettings), parse_number(sample_rate))
        deframer = fm_deframer(profile, detector=detector, keep_bad=keep_bad)
        super().__init__(demodulator, deframer, shows_stream=bool(audio))
        self._explain(legend_of(profile, is_tuned_to_tag=bool(second_rate)))
        self._can_learn: bool = demodulator._gives_sidebands

    def describe(self) -> str:
        return str(self._demodulator.describe() or self._deframer.describe())

    def learnt_settings(self) -> dict[str, object]:
        """Those that describe the tag with the most frames so far; none if it has learnt none."""
        learnt = self._deframer._learnt()
        return dict(learnt.settings()) if learnt else {}

    def warnings(self) -> list[str]:
        return list(self._demodulator.warnings())


LEARNING = Learning(
    is_possible=lambda receiver: receiver._can_learn,
    settings=fm_receiver.learnt_settings,
    subject="the tag's waveforms",
    needs="fm-overlay and fm-cooperative tags, with the detector best and one IQ capture that "
    "holds the station too",
    cure="bring the tag nearer, and check that its deviation is about what the profile says",
)


def _check_holds_tones(settings: FmSettings, sample_rate: float) -> None:
    highest = settings.tones.highest_hz
    if sample_rate < RATE_OVER_TONE * highest:
        raise InputError(
            f"a sample rate of {format_number(sample_rate, 'S/s')} is too low for the tone at "
            f"{format_number(highest, 'Hz')}; record at 32 kS/s or more"
        )
