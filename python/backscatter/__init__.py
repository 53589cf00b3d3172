# SPDX-License-Identifier: GPL-3.0-or-later
"""Receive, simulate and measure backscatter tags.

The names in `__all__` are the public interface (docs/python.md). Submodules are private.
"""

from ._version import VERSION as __version__
from .api import analyse, count_senders, decode, evaluate, simulate, sweep
from .errors import InputError
from .framing.packet import packet_from_pdu
from .gui import monitor
from .links.any_receiver import receiver
from .links.any_stages import deframer, demodulator
from .links.ble import (
    ble_channelizer,
    ble_deframer,
    ble_receiver,
    ble_tag,
    ble_transmitter,
    rble_command_receiver,
    rble_command_source,
    rble_controller,
    rble_exciter,
)
from .links.fm import fm_deframer, fm_demodulator, fm_receiver, fm_sound_tag, fm_tag
from .links.gen2 import gen2_reader, gen2_receiver, gen2_tag
from .links.ook import ook_deframer, ook_demodulator, ook_receiver, ook_tag
from .links.subcarrier import (
    subcarrier_deframer,
    subcarrier_demodulator,
    subcarrier_receiver,
    subcarrier_tag,
)
from .links.ucode import (
    ucode_correlator,
    ucode_deframer,
    ucode_demodulator,
    ucode_receiver,
    ucode_tag,
)
from .links.umo import umo_deframer, umo_demodulator, umo_receiver, umo_tag
from .plugins import Detector, Modulation, load_plugin, plugin_tag
from .profiles import load_profile
from .scene import scene
from .sinks import (
    mqtt_sink,
    packet_callback,
    packet_file_sink,
    packet_printer,
    radio_sink,
    recording_sink,
)
from .sources import radio_source, recording_source

__all__ = [
    "Detector",
    "InputError",
    "Modulation",
    "__version__",
    "analyse",
    "ble_channelizer",
    "ble_deframer",
    "ble_receiver",
    "ble_tag",
    "ble_transmitter",
    "count_senders",
    "decode",
    "deframer",
    "demodulator",
    "evaluate",
    "fm_deframer",
    "fm_demodulator",
    "fm_receiver",
    "fm_sound_tag",
    "fm_tag",
    "gen2_reader",
    "gen2_receiver",
    "gen2_tag",
    "load_plugin",
    "load_profile",
    "monitor",
    "mqtt_sink",
    "ook_deframer",
    "ook_demodulator",
    "ook_receiver",
    "ook_tag",
    "packet_callback",
    "packet_file_sink",
    "packet_from_pdu",
    "packet_printer",
    "plugin_tag",
    "radio_sink",
    "radio_source",
    "rble_command_receiver",
    "rble_command_source",
    "rble_controller",
    "rble_exciter",
    "receiver",
    "recording_sink",
    "recording_source",
    "scene",
    "simulate",
    "subcarrier_deframer",
    "subcarrier_demodulator",
    "subcarrier_receiver",
    "subcarrier_tag",
    "sweep",
    "ucode_correlator",
    "ucode_deframer",
    "ucode_demodulator",
    "ucode_receiver",
    "ucode_tag",
    "umo_deframer",
    "umo_demodulator",
    "umo_receiver",
    "umo_tag",
]
