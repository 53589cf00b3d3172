# SPDX-License-Identifier: GPL-3.0-or-later
"""What can be set in a scene."""

from dataclasses import dataclass

from ..settings import Settings, setting
from ..values import Choice, Impedance, Integer, Number, OrAuto
from .radios import IDEAL, RADIOS
from .sites import FREE_SPACE, SITES

RANDOM = "random"
_LEVEL, _GAIN, _METRES = Number(-200, 120), Number(-60, 60), Number(1e-3, 1e7)
_FLOOR, _OTHER = OrAuto(Number(-300, -30)), OrAuto(Number(-200, 60))


class _Phase:
    def __call__(self, value: object) -> float | str:
        return RANDOM if str(value).strip().lower() == RANDOM else Number(-360, 360)(value)

    def __str__(self) -> str:
        return f"-360 to 360, {RANDOM}"


@dataclass(frozen=True)
class PathSettings(Settings):
    tag_db: float = setting(-20.0, Number(-300, 20), "the tag's path relative to the direct one")
    tag_phase: float | str | None = setting(
        None, OrAuto(_Phase()), "the angle between them, degrees; auto draws 0 or 180"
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
    crowd: int = setting(
        1, Integer(1, 16), "how many tags send, each with its own clock, pauses and phase"
    )
    antenna_spacing: float = setting(0.5, Number(0, 100), "between two antennas, wavelengths")
    carrier_angle: float = setting(
        0.0, Number(-90, 90), "where the carrier comes from, degrees from broadside"
    )
    tag_angle: float = setting(90.0, Number(-90, 90), "where the tags are, likewise")
    droop_ms: float | None = setting(
        None,
        OrAuto(Number(1e-4, 1e5)),
        "the time constant with which AC coupling lets the tag's levels sag; auto is none",
    )
    fading_hz: float = setting(0.0, Number(0, 1e3), "the highest Doppler shift; 0 is no fading")
    fading_k_db: float = setting(
        10.0, Number(-60, 60), "a fading path's steady power over its scattered power"
    )


@dataclass(frozen=True)
class RoomSettings(Settings):
    """What moves, and what interferes. Levels are relative to the direct carrier."""

    tag_doppler_hz: float = setting(0.0, Number(-1e4, 1e4), "how fast the tag's path turns")
    tag_swing_hz: float = setting(
        0.0, Number(0, 100), "how often the tag moves to and fro; 0 is in a straight line"
    )
    walker_db: float | None = setting(None, _OTHER, "a path that fades; auto is none")
    walker_hz: float = setting(8.0, Number(1e-3, 1e3), "its highest Doppler shift")
    fan_db: float | None = setting(None, _OTHER, "a path whose phase swings; auto is none")
    fan_hz: float = setting(20.0, Number(0, 1e4), "how often a blade passes")
    fan_swing: float = setting(4.0, Number(0, 100), "how far that phase swings, ± radians")
    lamp_db: float | None = setting(
        None, _OTHER, "a fluorescent lamp's path, which drops out twice a cycle; auto is none"
    )
    mains_hz: float = setting(50.0, Number(1, 1e5), "the lamp's supply")
    spur_db: float | None = setting(None, _OTHER, "a spur or another carrier; auto is none")
    spur_hz: float = setting(900.0, Number(-100e6, 100e6), "how far that is above the carrier")
    burst_db: float | None = setting(None, _OTHER, "bursts of white noise; auto is none")
    burst_ms: float = setting(2.0, Number(1e-3, 1e4), "how long each is")
    burst_share: float = setting(0.01, Number(0, 1), "the share of the time that they take")


@dataclass(frozen=True)
class RealWorldSettings(Settings):
    """What free space and an ideal radio lack. The site and the radio fill in those on auto."""

    site: str = setting(FREE_SPACE, Choice(FREE_SPACE, *SITES), "its losses, fading and noise")
    radio: str = setting(IDEAL, Choice(IDEAL, *RADIOS), "its noise, range and phase noise")
    place: float | None = setting(
        None,
        OrAuto(Number(0.001, 0.999)),
        "the share of a site's places that fade less than this one; auto draws from the seed",
    )
    antenna_loss_db: float | None = setting(
        None, OrAuto(Number(0, 200)), "of the tag's path, by polarisation and in the switch"
    )
    ambient_noise_db: float | None = setting(
        None, OrAuto(Number(-100, 200)), "man-made noise, over thermal"
    )
    leakage_dbc: float | None = setting(None, _FLOOR, "the transmitter's own noise, dBc/Hz")
    converter_dbc: float | None = setting(
        None, _FLOOR, "the radio's noise beside a strong carrier, dBc/Hz"
    )
    ripple_dbc: float | None = setting(
        None, _FLOOR, "noise that stands for a real station's ripple, dBc/Hz"
    )


@dataclass(frozen=True)
class SiteSettings(RealWorldSettings):
    """With a distance, these give tag_db and cnr_db."""

    distance: float | None = setting(
        None, OrAuto(_METRES), "from the tag to the receiver, m; auto goes by tag_db instead"
    )
    carrier_hz: float = setting(98e6, Number(1e5, 1e12), "the carrier's frequency")
    carrier_dbm: float = setting(57.0, _LEVEL, "its transmitter's power")
    carrier_distance: float = setting(10e3, _METRES, "from the transmitter to the tag, m")
    direct_distance: float | None = setting(
        None, OrAuto(_METRES), "from the transmitter to the receiver, m; auto is the sum"
    )
    incident_dbm: float | None = setting(
        None, OrAuto(_LEVEL), "the carrier as measured at the tag with 0 dBi; replaces carrier_dbm"
    )
    carrier_gain_dbi: float = setting(0.0, _GAIN, "the transmitter's antenna")
    tag_gain_dbi: float = setting(2.15, _GAIN, "the tag's antenna")
    receiver_gain_dbi: float = setting(2.15, _GAIN, "the receiver's antenna")
    antenna_ohms: complex = setting(50 + 0j, Impedance(), "the tag's antenna")
    load_on_ohms: complex = setting(0j, Impedance(), "its load with the switch on")
    load_off_ohms: complex = setting(50 + 0j, Impedance(), "and off")
    loss_db: float = setting(0.0, Number(0, 200), "of the tag's path alone, such as a wall")
    noise_figure_db: float = setting(6.0, Number(0, 100), "the receiver's")


@dataclass(frozen=True)
class FrontEndSettings(Settings):
    adc_bits: int | None = setting(
        None, OrAuto(Integer(1, 16)), "8 for an RTL-SDR; auto neither rounds nor clips"
    )
    gain_db: float | None = setting(
        None, OrAuto(Number(-100, 100)), "before the converter; auto keeps noise from clipping it"
    )
    dc_dbfs: float | None = setting(None, OrAuto(Number(-200, 0)), "a DC offset; auto is none")
    frequency_offset_hz: float = setting(
        0.0, Number(-100e6, 100e6), "by which the radio's tuning error moves the signal"
    )
    drift_hz_per_s: float = setting(0.0, Number(-1e6, 1e6), "how fast that error changes")
    phase_noise_dbc: float | None = setting(
        None, OrAuto(Number(-200, -30)), "a random walk's, in dBc/Hz at 1 kHz; auto is none"
    )
    hop_hz: float = setting(0.0, Number(0, 100e6), "the carrier hops at random within ± this")
    hop_seconds: float = setting(0.2, Number(1e-3, 3600), "between its hops")
    gain_step_db: float = setting(0.0, Number(-40, 40), "a gain control steps by this, and back")
    gain_step_seconds: float = setting(0.1, Number(1e-4, 3600), "between its steps")


@dataclass(frozen=True)
class SceneSettings(FrontEndSettings, SiteSettings, RoomSettings, PathSettings):
    pass
