# SPDX-License-Identifier: GPL-3.0-or-later
"""Error rates, as `decode --expect`, `sweep` and `evaluate` print them."""

from collections.abc import Mapping, Sequence

from ..measure.counting import Expectation
from ..measure.intervals import Rate, bit_error_rate, packet_error_rate
from ..measure.sweep.rows import Row
from ..values import count
from .console import print_table, say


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
    say(f"{result}.")
    named = {"PER": packet_error_rate([total]), "BER": bit_error_rate([total])}
    rates = [f"{name} {_text(rate)}" for name, rate in named.items() if rate]
    if total.lost and total.found_bit_error_rate is not None:
        rates.append(f"BER of those heard {total.found_bit_error_rate:.3g}")
    if seconds:
        rates.append(f"goodput {total.right_bits / seconds:.4g} bit/s")
    say(", ".join(rates))


def _text(rate: Rate) -> str:
    return f"{rate.value:.3g} (95%: {rate.low:.2g} to {rate.high:.2g})"


def print_rates(
    keys: Sequence[str], rows: Sequence[Row], further: Mapping[str, str], has_theory: bool
) -> None:
    """`keys` say what each row is for. `further` has the last columns' keys, by their headings."""
    rates: list[tuple[str, ...]] = [("BER", "ber"), ("95%", "ber_low", "ber_high")]
    rates += [("theory", "ber_theory")] * has_theory
    rates += [("PER", "per"), ("95%", "per_low", "per_high")]

    def shown(row: Row, columns: Sequence[str], form: str) -> str:
        figures = [row[name] for name in columns]
        return "-" if None in figures else " to ".join(format(each, form) for each in figures)

    headings = [*keys, "detector", *(heading for heading, *_ in rates), *further]
    print_table(
        headings,
        [
            [str(row[key]) for key in (*keys, "detector")]
            + [shown(row, columns, ".3g") for _, *columns in rates]
            + [shown(row, [key], ".1f") for key in further.values()]
            for row in rows
        ],
        numbers=[at for at, heading in enumerate(headings) if heading not in ("detector", "95%")],
    )
