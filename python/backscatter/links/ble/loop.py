# SPDX-License-Identifier: GPL-3.0-or-later
"""RBLE's closed loop: a tag, Wi-Fi, the receiver, its controller, and the downlink back.

Only the channel that the receiver is on is simulated, and only a millisecond around each
packet. Wi-Fi starts its packets at random, so leaving out the time between changes nothing.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from random import Random
from typing import Any

from gnuradio import blocks, gr

from ... import _native
from ...framing.packet import Packet
from ...settings import Settings, setting
from ...values import Flag, Integer, Number
from ..interface import Profile, settings_of
from .air import STEADY_DATA_BYTES, TAG_INDEX, TONE_PERIOD, Emission, deviations
from .channels import frequency_of
from .controller import WIFI_WIDTH_HZ, Controller
from .downlink import COMMAND_BITS, USUAL_INTERVAL, rble_command_receiver, rble_command_source
from .packets import BIT_SECONDS, on_air, tag_pdu, tag_room
from .receiver import ble_receiver
from .senders import fsk_source, tag_shape
from .settings import BleSettings

RATE, WINDOW_SECONDS = 4e6, 1e-3
WIFI_PACKET_SECONDS = 250e-6  # 1500 bytes at 54 Mbit/s


@dataclass(frozen=True)
class LoopSettings(Settings):
    snr_db: float = setting(20.0, Number(-10, 80), "the tag's Eb/N0 at the receiver")
    wifi_rate: float = setting(2000.0, Number(0, 3900), "Wi-Fi packets a second")
    wifi_frequency: float = setting(2412e6, Number(2.4e9, 2.5e9), "the middle of its 20 MHz")
    wifi_db: float = setting(15.0, Number(-30, 80), "its power in 1 MHz, over the tag's")
    downlink_snr_db: float = setting(20.0, Number(-10, 80), "the exciter's at the tag, in 4 MHz")
    hopping: bool = setting(True, Flag(), "the controller may change the channel")
    excitations: int = setting(350, Integer(10, 10**5), "between two decisions; 70 a second")


@dataclass(frozen=True)
class Period:
    start: float
    seconds: float  # with the command that came before it
    channel: int  # the receiver's
    repetition: int
    is_in_step: bool  # the tag has had the last command
    sent: int
    received: int
    data_bits: int

    @property
    def goodput(self) -> float:
        return self.data_bits / self.seconds


def run_loop(profile: Profile, conditions: LoopSettings, seed: int) -> Iterator[Period]:
    """The periods, without end."""
    settings, random = settings_of(profile, BleSettings), Random(f"loop {seed}")
    controller = Controller(settings.sending_channels[0], settings.repetition, conditions.hopping)
    tag_state, time, must_tell = (controller.channel, controller.repetition), 0.0, False
    while True:
        wanted = (controller.channel, controller.repetition)
        seconds = conditions.excitations * TONE_PERIOD
        if must_tell:
            tag_state = _tell_tag(wanted, conditions, random) or tag_state
            seconds += COMMAND_BITS * USUAL_INTERVAL
        listening = profile.changed({"channel": wanted[0], "repetition": wanted[1]})
        sending = settings.changed({"channel": tag_state[0], "repetition": tag_state[1]})
        sent, heard = _uplink(listening, sending, conditions, random)
        right = [p["fields"]["data"] for p in heard if p["crc_ok"] and p["fields"]["data"] in sent]
        bits = 8 * sum(map(len, right))
        yield Period(time, seconds, *wanted, tag_state == wanted, len(sent), len(right), bits)

        time += seconds
        controller.update(len(sent), heard)
        # The receiver cannot see the tag's state, only that it has heard nothing.
        must_tell = (controller.channel, controller.repetition) != wanted or not right


def _uplink(
    listening: Profile, sending: BleSettings, conditions: LoopSettings, random: Random
) -> tuple[list[bytes], list[Packet]]:
    channel, own = settings_of(listening, BleSettings).channel or 0, sending.sending_channels[0]
    room = min(tag_room(sending, own), STEADY_DATA_BYTES)
    sent = [random.randbytes(room) for _ in range(conditions.excitations)]
    index = sending.modulation_index or TAG_INDEX
    emissions = [
        Emission(
            (slot + 0.3) * WINDOW_SECONDS,
            deviations(on_air(tag_pdu(data, sending, own), own, sending), index),
        )
        for slot, data in enumerate(sent if own == channel else [])
    ]
    tag = fsk_source(
        RATE, tag_shape(sending), [*emissions, Emission(len(sent) * WINDOW_SECONDS, [])]
    )
    is_hit = abs(frequency_of(channel) - conditions.wifi_frequency) <= WIFI_WIDTH_HZ / 2
    bands = RATE * BIT_SECONDS
    wifi_power = is_hit * bands * 10 ** (conditions.wifi_db / 10)
    noise_power = bands * 10 ** (-conditions.snr_db / 10)
    receiver = ble_receiver(listening, RATE, keep_bad=True)
    return sent, _receive(tag, receiver, noise_power, wifi_power, conditions.wifi_rate, random)


def _tell_tag(
    state: tuple[int, int], conditions: LoopSettings, random: Random
) -> tuple[int, int] | None:
    """The exciter is beside the tag, so Wi-Fi does not reach its envelope detector."""
    exciter = rble_command_source(RATE, *state, interval=WINDOW_SECONDS)
    noise_power = 10 ** (-conditions.downlink_snr_db / 10)
    for command in _receive(exciter, rble_command_receiver(RATE), noise_power, 0, 0, random):
        return command["fields"]["channel"], command["fields"]["repetition"]
    return None


def _receive(
    sender: Any,
    receiver: Any,
    noise_power: float,
    wifi_power: float,
    wifi_rate: float,
    random: Random,
) -> list[Packet]:
    seed = random.getrandbits(32)
    bursts = _wifi_bursts(wifi_rate, Random(seed))
    paths = [_native.antenna_paths(0, [math.sqrt(wifi_power)])]
    around, total = (
        _native.reflector(
            paths, noise_power, seed, _native.fading_config(0, 0), _native.room_config()
        ),
        blocks.add_cc(),
    )
    graph, packets = gr.top_block(), list[Packet]()
    graph.connect(_native.noise_source(seed), around, (total, 1))
    graph.connect(_native.switch_source(RATE, lambda: next(bursts)), (around, 1))
    graph.connect(sender, total, receiver)
    graph.msg_connect(receiver, "packets", _native.packet_sink(packets.append, None), "packets")
    graph.run()
    return packets


def _wifi_bursts(rate: float, random: Random) -> Iterator[_native.burst]:
    """Noise stands for OFDM. Its packets do not overlap, and never wait for the tag."""
    while True:
        if rate == 0:
            yield _native.burst(1, [], 1)
        else:
            idle = random.expovariate(1 / (1 / rate - WIFI_PACKET_SECONDS))
            yield _native.burst(idle, [1], WIFI_PACKET_SECONDS)
