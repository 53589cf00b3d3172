# SPDX-License-Identifier: GPL-3.0-or-later
"""Several options as one argument of a command."""

from collections.abc import Callable, Sequence
from dataclasses import fields
from functools import wraps
from typing import Any


def gathered(
    command: Callable[..., int], options: Sequence[Callable[..., Any]], kind: Any, keyword: str
) -> Any:
    """`kind` is a dataclass whose fields are named like the options."""

    @wraps(command)
    def gather(**arguments: Any) -> int:
        names = [field.name for field in fields(kind) if field.name in arguments]
        together = kind(**{name: arguments.pop(name) for name in names})
        return command(**{keyword: together}, **arguments)

    decorated: Any = gather
    for option in reversed(options):
        decorated = option(decorated)
    return decorated
