# SPDX-License-Identifier: GPL-3.0-or-later
"""The option --expect of `decode`."""

from collections.abc import Callable

import click

from ..framing.packet import Packet, is_good
from ..links.schedule import PACKET_COUNT
from ..measure.expectation import Expectation
from ..measure.tally import Rate, bit_error_rate, packet_error_rate
from .console import count, say
from .options import Value

expect = click.option(
    "--expect", metavar="HEX", help="Measure error rates, for a tag that repeats this payload."
)
sent = click.option(
    "--sent", type=Value(PACKET_COUNT, "N"), help="With --expect: how many frames the tag sent."
)


def counting(
    expectation: Expectation, keep_bad: bool, write: Callable[[Packet], None]
) -> Callable[[Packet], None]:
    """For a receiver that lets out bad frames, which are passed on only with `keep_bad`."""

    def take(packet: Packet) -> None:
        errors = expectation.count(packet)
        if not keep_bad and not is_good(packet):
            return
        if not keep_bad:
            packet.pop("trusted", None)
        write({**packet, "bit_errors": None if errors is None else int(errors)})

    return take


def report(expectation: Expectation, sent: int | None, seconds: float) -> None:
    total, period = expectation.tally(sent), expectation.period()
    if expectation.others:
        say(f"Left out {count(expectation.others, 'packet')} of another length than expected.")
    if not total.frames:
        say("No frame like the expected one was found, so there are no error rates.")
        return
    if sent is not None and total.frames > sent:
        say(f"warning: more frames were found than --sent {sent} says; all are counted")
    basis = f"one every {period:.3g} s" if period else "only those found; --sent counts the rest"
    say(
        f"Of {count(total.frames, 'frame')}{f' ({basis})' if sent is None else ''}, "
        f"{total.right} came out right, {total.frames - total.right - total.lost} had errors, "
        f"and {total.lost} went unheard."
    )
    rates = [f"PER {_text(packet_error_rate([total]))}"]
    if bits := bit_error_rate([total]):
        rates.append(f"BER {_text(bits)}")
    if total.lost and total.found_bit_error_rate is not None:
        rates.append(f"BER of those heard {total.found_bit_error_rate:.3g}")
    if seconds:
        rates.append(f"goodput {total.right_bits / seconds:.4g} bit/s")
    say(", ".join(rates))


def _text(rate: Rate) -> str:
    return f"{rate.value:.3g} (95%: {rate.low:.2g} to {rate.high:.2g})"
