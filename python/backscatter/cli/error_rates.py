# SPDX-License-Identifier: GPL-3.0-or-later
"""The error rates that `decode --expect` prints."""

from ..measure.expectation import AnyExpectation
from ..measure.intervals import Rate, bit_error_rate, packet_error_rate
from ..values import count
from .console import say


def say_error_rates(expectation: AnyExpectation, sent: int | None, seconds: float) -> None:
    total, period = expectation.tally(sent), expectation.period()
    if expectation.others:
        say(f"Left out {count(expectation.others, 'packet')} {expectation.stranger}.")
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
    named = {"PER": packet_error_rate([total]), "BER": bit_error_rate([total])}
    rates = [f"{name} {_text(rate)}" for name, rate in named.items() if rate]
    if total.lost and total.found_bit_error_rate is not None:
        rates.append(f"BER of those heard {total.found_bit_error_rate:.3g}")
    if seconds:
        rates.append(f"goodput {total.right_bits / seconds:.4g} bit/s")
    say(", ".join(rates))


def _text(rate: Rate) -> str:
    return f"{rate.value:.3g} (95%: {rate.low:.2g} to {rate.high:.2g})"
