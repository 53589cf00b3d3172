# SPDX-License-Identifier: GPL-3.0-or-later
"""The blocks that receive."""

from ... import _native
from ...errors import InputError
from ...ports import NO_STREAMS, streams
from ...values import format_number
from ..capabilities import Learning
from ..deprecated import OldDeframer, OldDemodulator
from ..interface import Profile, settings_of
from ..reception import Reception
from ..staged_blocks import StagedReceiver
from ..wiring import Wiring
from .channels import has_station
from .deframer import tone_deframer
from .learning import LearntTag
from .settings import FmSettings
from .stages import FmStages, has_sidebands

RATE_OVER_TONE = 2.2  # a recorder's anti-alias filter needs the rest


class fm_receiver(StagedReceiver):
    """IQ, or a radio's audio, in; a PDU for each frame out of the port `packets`.

    With `input_type` `float`, a stereo profile takes left and right. With a `second_rate`, a
    cooperative profile takes the station's recording as a second input.

    With `audio`, it also has an output: the tag's sound at 48 kS/s. `keep_bad` also lets
    out frames that fail their CRC or are uncertain.
    """

    _link_stages: FmStages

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
        options = {
            "detector": detector,
            "input_type": input_type,
            "keep_bad": keep_bad,
            "second_rate": second_rate,
        }
        reception = Reception.of(profile, FmSettings, sample_rate=sample_rate, **options)
        super().__init__(reception, streams(1, "float") if audio else NO_STREAMS)

    def _wire(self, wiring: Wiring) -> None:
        sound = self._link_stages.wire_sound(wiring)
        gives_sound = self.output_signature().min_streams() > 0
        if gives_sound:
            wiring.give(sound)
        self._publish_from(wiring.deframe(tone_deframer if gives_sound else _for_tones, sound))

    def _can_learn(self) -> bool:
        reception = self._asked
        settings = settings_of(reception.profile, FmSettings)
        cancels = reception.is_best and has_station(settings, reception.sample_rate)
        return has_sidebands(reception) and cancels and settings.mode != "stereo"

    def learnt_settings(self) -> dict[str, object]:
        """Those that describe the tag with the most frames so far; none if it has learnt none."""
        results = self._results()
        learnt = LearntTag(results.findings, settings_of(results.reception.profile, FmSettings))
        return dict(learnt.settings()) if learnt else {}


class fm_demodulator(OldDemodulator):
    """Deprecated, in favour of `demodulator`. It gives the tag's audio at 48 kS/s."""

    _link_stages: FmStages

    def __init__(
        self,
        profile: Profile,
        sample_rate: float,
        *,
        detector: str = "best",
        input_type: str = "complex",
        second_rate: float | None = None,
    ) -> None:
        options = {"detector": detector, "input_type": input_type, "second_rate": second_rate}
        super().__init__(Reception.of(profile, FmSettings, sample_rate=sample_rate, **options))

    def _wire(self, wiring: Wiring) -> None:
        wiring.give(self._link_stages.wire_sound(wiring))


class fm_deframer(OldDeframer):
    """Deprecated, in favour of `deframer`. It takes audio at 48 kS/s."""

    def __init__(self, profile: Profile, *, detector: str = "best", keep_bad: bool = False) -> None:
        super().__init__(Reception.of(profile, FmSettings, detector=detector, keep_bad=keep_bad))

    def _wire(self, wiring: Wiring) -> None:
        self._publish_from(wiring.deframe(tone_deframer, wiring.inputs[0]))


LEARNING = Learning(
    is_possible=fm_receiver._can_learn,
    settings=fm_receiver.learnt_settings,
    subject="the tag's waveforms",
    needs="fm-overlay and fm-cooperative tags, with the detector best and one IQ capture that "
    "holds the station too",
    cure="bring the tag nearer, and check that its deviation is about what the profile says",
)


def _for_tones(reception: Reception) -> _native.deframer_design:
    """Without sound to give, an input that cannot hold the tones is of no use."""
    sample_rate = reception.sample_rate
    highest = settings_of(reception.profile, FmSettings).tones.highest_hz
    if sample_rate < RATE_OVER_TONE * highest:
        raise InputError(
            f"a sample rate of {format_number(sample_rate, 'S/s')} is too low for the tone at "
            f"{format_number(highest, 'Hz')}; record at 32 kS/s or more"
        )
    return tone_deframer(reception)
