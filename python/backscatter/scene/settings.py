# SPDX-License-Identifier: GPL-3.0-or-later
"""What can be set in a scene."""

from dataclasses import dataclass

from ..settings import Settings, setting
from ..values import Integer, Number, OrAuto


@dataclass(frozen=True)
class SceneSettings(Settings):
    tag_db: float = setting(-20.0, Number(-300, 20), "the tag's path relative to the direct one")
    tag_phase: float | None = setting(
        None, OrAuto(Number(-360, 360)), "the angle between them, degrees; auto draws 0 or 180"
    )
    cnr_db: float | None = setting(
        None,
        OrAuto(Number(-50, 300)),
        "carrier over added noise, in 200 kHz or for TV in the whole band; auto suits the link",
    )
    echoes: int | None = setting(
        None, OrAuto(Integer(0, 8)), "paths besides the direct one; auto is 2, or 0 on a recording"
    )
    echo_db: float = setting(-12.0, Number(-100, 0), "the first echo relative to the direct path")
    echo_delay_us: float = setting(4.0, Number(0, 100), "how late the first echo is, µs")
    other_tag_db: float | None = setting(
        None, OrAuto(Number(-300, 20)), "tag_db of any further tags; auto is the same"
    )
    antenna_spacing: float = setting(0.5, Number(0, 100), "between two antennas, wavelengths")
    carrier_angle: float = setting(
        0.0, Number(-90, 90), "where the carrier comes from, degrees from broadside"
    )
    tag_angle: float = setting(90.0, Number(-90, 90), "where the tags are, likewise")
