# SPDX-License-Identifier: GPL-3.0-or-later
"""The error rates that `decode --expect` prints."""

from ..measure.counting import Expectation
from ..measure.intervals import Rate, bit_error_rate, packet_error_rate
from ..values import count
from .console import say


def say_error_rates(expectation: Expectation, sent: int | None, seconds: float) -> None:
    result, mismatch = expectation.result(sent), expectation.mismatch
    total = result.tally
    if expectation.others:
        say(f"Left out {count(expectation.others, 'packet')} {expectation.stranger}.")
    if mismatch.is_notable:
        say(f"warning: {mismatch}")
    if mismatch.is_overwhelming:
        say("So the tag sends something else, and there are no error rates.")
        return
    if not total.frames:
        say("No frame like the expected one was found, so there are no error rates.")
        return
    if result.surplus:
        say(f"warning: {count(result.surplus, 'more packet')} came out than --sent {sent} allows")
    beat = result.beat
    basis = f"one every {beat.period:.3g} s" if beat else "only those found; --sent counts the rest"
    say(f"Of {count(total.frames, 'frame')}{f' ({basis})' if sent is None else ''}, {result}.")
    named = {"PER": packet_error_rate([total]), "BER": bit_error_rate([total])}
    rates = [f"{name} {_text(rate)}" for name, rate in named.items() if rate]
    if total.lost and total.found_bit_error_rate is not None:
        rates.append(f"BER of those heard {total.found_bit_error_rate:.3g}")
    if seconds:
        rates.append(f"goodput {total.right_bits / seconds:.4g} bit/s")
    say(", ".join(rates))


def _text(rate: Rate) -> str:
    return f"{rate.value:.3g} (95%: {rate.low:.2g} to {rate.high:.2g})"
