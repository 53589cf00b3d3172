# SPDX-License-Identifier: GPL-3.0-or-later
"""paho 1 and paho 2, and MQTT 5 and 3.1.1, made to look alike."""

import struct
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from ...errors import InputError
from ...system import install_command

# A broker's answers to CONNECT, in both versions' numbers, and two ways not to answer.
ACCEPTED, UNKNOWN_VERSION, BAD_LOGIN = 0, 132, (4, 5, 134, 135)
HUNG_UP, SILENT = -1, -2
FIRST_REFUSAL = 128  # of the reason codes in a receipt
MAX_UNCONFIRMED_MESSAGES = 500
AT_LEAST_ONCE = 1


@dataclass(frozen=True)
class Connection:
    client: Any
    window: int  # how many messages may await their receipts
    hears_refusals: bool  # MQTT 3.1.1 confirms even a message that the broker throws away

    def publish(self, topic: str, text: str, is_retained: bool) -> None:
        self.client.publish(topic, text.encode(errors="replace"), AT_LEAST_ONCE, is_retained)

    def disconnect(self) -> None:
        self.client.disconnect()


def paho_client(is_version_5: bool, on_receipt: Callable[[str], None]) -> Any:
    try:
        from paho.mqtt import client as paho
    except ImportError:
        raise InputError(f"MQTT needs paho: {install_command('python3-paho-mqtt')}") from None

    class FirstPaho(paho.Client):
        """It reads the reason in a receipt, but does not pass it on."""

        reason: Any = None

        def _handle_pubackcomp(self, command: str) -> Any:
            self.reason = paho.ReasonCodes(paho.PUBACK >> 4)
            if code := self._in_packet["packet"][2:3]:
                self.reason.unpack(code)
            return super()._handle_pubackcomp(command)

    def on_publish(client: Any, _data: Any, _number: int, reason: Any = None, *_: Any) -> None:
        reason = client.reason if reason is None else reason
        on_receipt(str(reason).lower() if reason.value >= FIRST_REFUSAL else "")

    protocol = paho.MQTTv5 if is_version_5 else paho.MQTTv311
    if hasattr(paho, "CallbackAPIVersion"):
        client = paho.Client(paho.CallbackAPIVersion.VERSION2, protocol=protocol)
    else:
        client = FirstPaho(protocol=protocol)
    client.on_publish = on_publish
    return client


def first_answer(client: Any, seconds: float) -> tuple[int, int]:
    """The broker's answer to CONNECT, and the window that it allows."""
    answers: list[tuple[int, int]] = []

    def on_connect(_client: Any, _data: Any, _flags: Any, code: Any, offer: Any = None) -> None:
        window = min(getattr(offer, "ReceiveMaximum", 1 << 16), MAX_UNCONFIRMED_MESSAGES)
        answers.append((getattr(code, "value", code), window))

    client.on_connect, deadline = on_connect, time.monotonic() + seconds
    try:
        while not answers and time.monotonic() < deadline:
            if client.loop(0.1):
                answers.append((HUNG_UP, 0))
    except (LookupError, ValueError, AssertionError, struct.error):  # paho's, on a 3.1.1 answer
        answers.append((UNKNOWN_VERSION, 0))
    return answers[0] if answers else (SILENT, 0)
