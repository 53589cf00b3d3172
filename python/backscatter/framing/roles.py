# SPDX-License-Identifier: GPL-3.0-or-later
"""Which fields can be a frame's `sender` and its `counter`."""

from ..errors import InputError, unknown
from .layout import Layout

MAX_SENDER_BITS, COUNTER_BITS = 128, range(2, 33)


class RoleError(InputError):
    """It names the key whose line is to blame."""

    def __init__(self, role: str, reason: object) -> None:
        super().__init__(str(reason))
        self.role = role


def check_roles(layout: Layout, sender: str | None, counter: str | None) -> None:
    for role, name in (("sender", sender), ("counter", counter)):
        if name is None:
            continue
        if name not in layout.fields:
            raise RoleError(role, unknown("field", name, layout.parts))
        field = layout.fields[name]
        if not (field.is_reported and field.is_chosen):
            raise RoleError(role, f"{name} is a constant, a check, skipped or a part of another")
        if field.is_text or field.length or field.is_scaled:
            raise RoleError(role, f"{name} must be a number without a sign, a scale or an offset")
    if sender and layout.width_of(sender) > MAX_SENDER_BITS:
        raise RoleError("sender", f"{sender} has over {MAX_SENDER_BITS} bits")
    if not counter:
        return
    if counter == sender or layout.fields[counter] is layout.counter:
        raise RoleError("counter", f"{counter} is already the frame's sender or its length")
    if layout.width_of(counter) not in COUNTER_BITS or layout.fields[counter].is_hex:
        raise RoleError(
            "counter",
            f"{counter} must have {COUNTER_BITS[0]} to {COUNTER_BITS[-1]} bits, and not be hex",
        )
