# SPDX-License-Identifier: GPL-3.0-or-later
"""A client for rtl_tcp. gr-osmosdr's hangs for good when the server closes."""

import socket
import struct
import time
from collections.abc import Mapping
from contextlib import suppress
from enum import IntEnum
from functools import partial
from urllib.parse import urlsplit

from ...errors import InputError, RadioAbsent, describe_os_error
from . import rtl_sdr
from .gains import shared_out
from .tuning import Radio, Request

DEFAULT_PORT = 1234
CONNECT_SECONDS, PARTING_SECONDS = 5, 0.2
MAGIC, GREETING = b"RTL0", struct.Struct(">4sII")  # then the tuner, and how many gains it has
BLOG_V4_DOUBT = (
    "the server's tuner is an R828D; in an RTL-SDR Blog V4 it needs librtlsdr 2.0.1 or later "
    "there, and in any other dongle it cannot tune below 24 MHz"
)


class Command(IntEnum):
    FREQUENCY = 1
    SAMPLE_RATE = 2
    MANUAL_GAIN = 3
    GAIN_TENTHS = 4
    PPM = 5
    DIGITAL_AGC = 8
    DIRECT_SAMPLING = 9
    BIAS_TEE = 14


def open_rtl_tcp(address: str, request: Request) -> Radio:
    warnings = rtl_sdr.check_rtl_sdr(request)
    request.checked_antenna(["RX"])
    if request.bandwidth:
        raise InputError("rtl_tcp has no command for --bandwidth")
    rate = round(request.sample_rate)
    offset_tuned, gain = request.tuning(rate)[1], _gain(request)
    connection = _connect(address)
    hint = "check the network, and the dongle on the server"
    radio = Radio(connection, rate, offset_tuned, _shown(gain), 8, True, hint, warnings)
    try:
        tuner = _greeted_tuner(connection)
        commands = {
            Command.SAMPLE_RATE: rate,
            # Unasked, what the server was started with stays.
            **({Command.PPM: round(request.ppm)} if request.ppm else {}),
            **({Command.BIAS_TEE: 1} if request.bias_tee else {}),
            **_tuning_commands(radio, tuner, request),
            Command.DIGITAL_AGC: 0,
            **_gain_commands(gain),
        }
        _send(connection, commands)
    except InputError:
        connection.close()
        raise
    except OSError as error:
        connection.close()
        if isinstance(error, TimeoutError):
            raise RadioAbsent("the server does not answer; is another client connected?") from None
        raise RadioAbsent(describe_os_error(error)) from None
    radio.tune, radio.set_gain = partial(_tune, tuner), _set_gain
    radio.close = _close
    return radio


def _greeted_tuner(connection: socket.socket) -> int:
    greeting = b""
    while len(greeting) < GREETING.size and (
        part := connection.recv(GREETING.size - len(greeting))
    ):
        greeting += part
    if not greeting:
        raise RadioAbsent("what answers there closes the connection; is rtl_tcp running behind it?")
    if len(greeting) < GREETING.size or not greeting.startswith(MAGIC):
        raise InputError("what answers there is not an rtl_tcp server")
    return int(GREETING.unpack(greeting)[1])


def _tuning_commands(radio: Radio, tuner: int, request: Request) -> dict[Command, int]:
    frequency = request.tuning(radio.sample_rate)[0]
    name, reach = rtl_sdr.TUNERS.get(tuner, ("", []))
    if tuner == rtl_sdr.BLOG_V4_TUNER:  # nearly always in one, but rtl_tcp does not say
        reach = rtl_sdr.as_blog_v4(reach)
        radio.doubt = BLOG_V4_DOUBT
    branch = rtl_sdr.branch_for(request, frequency, reach, f"its {name} tuner")
    is_news = branch != radio.direct_sampling or request.direct_sampling == "off"
    radio.direct_sampling = branch
    switch = {Command.DIRECT_SAMPLING: rtl_sdr.BRANCHES[branch]} if is_news else {}
    return switch | {Command.FREQUENCY: round(frequency)}


def _close(radio: Radio) -> None:
    """The server keeps its settings, and would leave its next client deaf."""
    with radio.stream, suppress(OSError):
        if radio.direct_sampling != "off":
            _send(radio.stream, {Command.DIRECT_SAMPLING: 0})
            # Closing over unread samples resets the connection, and the server drops the command.
            deadline = time.monotonic() + PARTING_SECONDS
            radio.stream.settimeout(PARTING_SECONDS)
            while radio.stream.recv(1 << 16) and time.monotonic() < deadline:
                pass


def _gain(request: Request) -> float | None:
    stages = shared_out(request.gain, {"TUNER": rtl_sdr.GAIN_DB}) or {}
    return None if request.gain.is_automatic else stages["TUNER"]


def _shown(gain: float | None) -> str:
    return "" if gain is None else f"{gain:g} dB"


def _gain_commands(gain: float | None) -> dict[Command, int]:
    if gain is None:
        return {Command.MANUAL_GAIN: 0}
    return {Command.MANUAL_GAIN: 1, Command.GAIN_TENTHS: round(10 * gain)}


def _set_gain(radio: Radio, request: Request) -> str:
    _send(radio.stream, _gain_commands(_gain(request)))
    return _shown(_gain(request))


def _tune(tuner: int, radio: Radio, request: Request) -> None:
    rtl_sdr.check_rtl_sdr(request)
    _send(radio.stream, _tuning_commands(radio, tuner, request))


def _send(connection: socket.socket, commands: Mapping[Command, int]) -> None:
    connection.sendall(b"".join(struct.pack(">BI", k, v % 2**32) for k, v in commands.items()))


def _connect(address: str) -> socket.socket:
    try:
        url = urlsplit("//" + address.removeprefix("//"))
        if not url.hostname:
            raise ValueError
        return socket.create_connection((url.hostname, url.port or DEFAULT_PORT), CONNECT_SECONDS)
    except ValueError:
        raise InputError("the address must be like rtl_tcp://host:1234") from None
    except OSError as error:
        raise RadioAbsent(f"{describe_os_error(error)}; is rtl_tcp running there?") from None
