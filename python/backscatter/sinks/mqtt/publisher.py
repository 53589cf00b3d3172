# SPDX-License-Identifier: GPL-3.0-or-later
"""The queue between a receiver and a broker that may be slow or away."""

import json
import re
import threading
from collections import deque
from collections.abc import Callable

from ...errors import printable
from ...framing.packet import Packet, is_good
from ...senders.roster import Sender, id_text
from ...values import count
from ..text import as_json, as_text
from .broker import Broker

MAX_QUEUED_PACKETS = 10_000
PATIENCE_SECONDS = 2  # without a receipt, after which the broker counts as away
LONGEST_LEVEL = 200

Message = tuple[str, str, bool]  # its topic, its text and whether the broker retains it


def messages_of(packet: Packet, prefix: str) -> list[tuple[str, str]]:
    """Topics and their texts. Only the profile's name and its fields' names shape a topic."""
    topic = f"{prefix}/{_level(packet.get('profile'))}"
    # A field's topic has nowhere to say that its frame was bad.
    fields = packet.get("fields") if is_good(packet) else None
    return [(topic, as_json(packet))] + [
        (f"{topic}/{_level(name)}", _text(as_text(value)))
        for name, value in (fields or {}).items()
        if value is not None
    ]


def _with_senders_topics(packet: Packet, prefix: str, sender: Sender | None) -> list[Message]:
    """A sender's level begins with a digit, and so is never a field's."""
    usual = messages_of(packet, prefix)
    messages = [(topic, text, False) for topic, text in usual]
    # The broker would keep the topics of a sender that a bit error made for ever.
    if sender and sender.is_sure and (number := id_text(sender.id)):
        root = usual[0][0]
        messages += [(f"{root}/{number}{topic[len(root) :]}", text, True) for topic, text in usual]
    return messages


def _level(name: object) -> str:
    return re.sub(r"[/+#\\]", "_", printable(str(name or "_")))[:LONGEST_LEVEL]


def _text(value: object) -> str:
    return value if isinstance(value, str) else json.dumps(value)


class Publisher:
    """Takes packets at once, and sends them from its own thread. A full queue drops its oldest.

    With `can_wait`, as for a file, a full queue holds the caller up while the broker still works.
    """

    def __init__(self, broker: Broker, warn: Callable[[str], None], can_wait: bool = False) -> None:
        self._broker, self._warn, self._can_wait = broker, warn, can_wait
        self._changed = threading.Condition()
        self._queue: deque[list[Message]] = deque()  # each packet's messages
        self._under_way: deque[Message] = deque()  # the rest of the packet being sent
        # For each message that paho has: its topic, and whether it is its packet's last.
        self._unconfirmed: deque[tuple[str, bool]] = deque()
        self._packets = 0
        self._is_connected = self._is_responsive = self._is_open = True
        self._is_refused = False  # the packet whose receipts are coming
        self.delivered = self.dropped = self.refused = 0
        self._connection = broker.connect(self._on_link, self._on_receipt)
        threading.Thread(target=self._send, name="mqtt", daemon=True).start()

    def __call__(self, packet: Packet, sender: Sender | None = None) -> None:
        """With its `sender`, the packet also goes to that tag's own topics."""
        messages = _with_senders_topics(packet, self._broker.prefix, sender)
        with self._changed:
            if self._can_wait:
                self._wait_while(lambda: len(self._queue) >= MAX_QUEUED_PACKETS)
            self._queue.append(messages)
            self._packets += 1
            if len(self._queue) > MAX_QUEUED_PACKETS or not self._is_open:
                self._queue.popleft()
                self.dropped += 1
            self._changed.notify_all()

    def close(self) -> None:
        """Sends what is left, unless the broker is away."""
        with self._changed:
            if not self._is_open:
                return
            self._wait_while(lambda: self.delivered + self.refused + self.dropped < self._packets)
            self.dropped = self._packets - self.delivered - self.refused
            self._queue.clear()
            self._unconfirmed.clear()
            self._is_open = False
            self._changed.notify_all()
        self._connection.disconnect()
        if self._is_connected and self._is_responsive:
            self._connection.client.loop_stop()  # otherwise its thread may be stuck in connecting

    def summary(self) -> str:
        fate = "delivered" if self._connection.hears_refusals else "sent"
        refused = f", {self.refused} refused by the broker" * bool(self.refused)
        return f"MQTT: {count(self.delivered, 'packet')} {fate}, {self.dropped} dropped{refused}"

    def _wait_while(self, is_behind: Callable[[], bool]) -> None:
        while is_behind() and self._is_connected and self._is_responsive:
            self._is_responsive = self._changed.wait(PATIENCE_SECONDS)

    def _has_work(self) -> bool:
        has_room = len(self._unconfirmed) < self._connection.window and self._is_connected
        return not self._is_open or bool(has_room and (self._under_way or self._queue))

    def _send(self) -> None:
        while True:
            with self._changed:
                self._changed.wait_for(self._has_work)
                if not self._is_open:
                    return
                self._under_way = self._under_way or deque(self._queue.popleft())
                topic, text, is_retained = self._under_way.popleft()
                self._unconfirmed.append((topic, not self._under_way))
            # Without the lock, because paho holds its own while it calls back.
            self._connection.publish(topic, text, is_retained)

    def _on_receipt(self, refusal: str) -> None:
        with self._changed:
            if not self._unconfirmed:
                return
            topic, is_last = self._unconfirmed.popleft()
            is_news = refusal and not (self.refused or self._is_refused)
            self._is_refused |= bool(refusal)
            if is_last:
                self.refused += self._is_refused
                self.delivered += not self._is_refused
                self._is_refused = False
            self._is_responsive = True
            self._changed.notify_all()
        if is_news:
            self._warn(f"{self._broker} refuses {topic} ({refusal}); check its access list")

    def _on_link(self, is_connected: bool) -> None:
        with self._changed:
            if is_connected == self._is_connected or not self._is_open:
                return
            self._is_connected = self._is_responsive = is_connected
            self._changed.notify_all()
        if is_connected:
            self._warn(f"{self._broker} is back; {count(self.dropped, 'packet')} dropped so far")
        else:
            self._warn(f"{self._broker} is gone; the newest {MAX_QUEUED_PACKETS} packets will wait")
