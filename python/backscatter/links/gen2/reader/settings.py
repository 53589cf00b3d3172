# SPDX-License-Identifier: GPL-3.0-or-later
"""What the reader asks of its tags."""

from dataclasses import asdict, dataclass, replace

from ....settings import Settings, setting
from ....values import Choice, Flag, OrAuto
from ..settings import LINK_FREQUENCY, PERIODS_PER_BIT, TARI_US, Gen2Settings

USUAL_TARI_US = 12.5


@dataclass(frozen=True)
class ReaderSettings(Settings):
    coding: str = setting("miller4", Choice(*PERIODS_PER_BIT), "of the replies")
    link_frequency: float = setting(160e3, LINK_FREQUENCY, "of the replies, Hz")
    long_pilot: bool = setting(False, Flag(), "before each reply; the standard calls it TRext")
    tari_us: float | None = setting(
        None, OrAuto(TARI_US), "the length of the reader's 0; auto is 12.5 where the link allows"
    )

    def link(self) -> Gen2Settings:
        given = Gen2Settings(**asdict(self))
        usual = replace(given, tari_us=self.tari_us or USUAL_TARI_US)
        return usual if usual.allowed_timing() else given

    @property
    def width(self) -> float:
        """In Hz, of the band that holds nearly all of the commands' power."""
        return 4 / self.link().timing().tari
