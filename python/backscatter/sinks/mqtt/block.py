# SPDX-License-Identifier: GPL-3.0-or-later
"""The MQTT sink as a block."""

import weakref

from gnuradio import gr

from ...framing.packet import Packet
from ...senders.roster import Roster
from ...settings import checked
from ...values import Flag
from ..blocks import packet_callback
from .broker import Broker
from .publisher import Publisher


class mqtt_sink(packet_callback):
    """Publishes each packet as JSON on PREFIX/PROFILE, and each field on PREFIX/PROFILE/FIELD.

    `url` is `mqtt[s]://[USER@]HOST[:PORT][/PREFIX][?cafile=PATH]`. The password comes from the
    environment variable GR_BACKSCATTER_MQTT_PASSWORD. It never holds the receiver up.

    With `per_sender`, each tag also has retained topics under PREFIX/PROFILE/SENDER. With
    `drop_repeats`, a packet that has the counter and the payload of its tag's last is left out.
    """

    def __init__(self, url: str, *, per_sender: bool = False, drop_repeats: bool = False) -> None:
        per_sender = checked("per_sender", Flag(), per_sender)
        drop_repeats = checked("drop_repeats", Flag(), drop_repeats)
        log = gr.logger("mqtt_sink")
        roster = Roster(log.warn)
        self._publisher = publisher = Publisher(Broker.parse(url), log.warn)

        def publish(packet: Packet) -> None:
            sender = roster.add(packet) if per_sender or drop_repeats else None
            if not (drop_repeats and sender and sender.is_copy):
                publisher(packet, sender if per_sender else None)

        def close() -> None:
            publisher.close()
            if publisher.dropped or publisher.refused:
                log.warn(publisher.summary())

        # A flowgraph holds the function, and not this object.
        self._close = weakref.finalize(publish, close)
        super().__init__(publish)

    def close(self) -> None:
        """Sends what is still queued. It is called when the flowgraph or the program is gone."""
        self._close()

    def dropped(self) -> int:
        """How many packets were given up because the broker was away, too slow or unwilling."""
        return self._publisher.dropped + self._publisher.refused
