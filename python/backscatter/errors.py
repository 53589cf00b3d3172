# SPDX-License-Identifier: GPL-3.0-or-later
"""Errors that are shown to the user as one line, and help with wording them."""

import difflib
import traceback
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

MAX_QUOTED_LENGTH = 60


class InputError(ValueError):
    """A wrong call, profile, setting or file. The message names the cause."""


class RadioAbsent(InputError):
    """A radio or server that is not there, or is busy, and so is worth trying again."""


class InputWarning(UserWarning):
    """Settings that work, but probably not as the user hopes."""


class RunError(RuntimeError):
    """A failure on the way, such as a full disk."""


@contextmanager
def about(subject: str) -> Iterator[None]:
    """Put `subject` before the message of an InputError, and make an OSError into one."""
    prefix = f"{subject}: " if subject else ""
    try:
        yield
    except RadioAbsent as error:
        raise RadioAbsent(f"{prefix}{error}") from None
    except InputError as error:
        raise InputError(f"{prefix}{error}") from None
    except OSError as error:
        raise InputError(f"{prefix}{describe_os_error(error)}") from None


@contextmanager
def users_code(subject: str) -> Iterator[None]:
    """Around a plug-in's code. Its author needs the traceback, which no block would pass on."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        inner = error.__traceback__ and error.__traceback__.tb_next  # without this function
        traceback.print_exception(type(error), error, inner)
        raise RunError(f"{subject} failed: {type(error).__name__}: {error}") from error


@contextmanager
def as_warning() -> Iterator[None]:
    """For a setter. Under a slider, an exception would make Qt abort the flowgraph."""
    try:
        yield
    except InputError as error:
        warnings.warn(f"{error}; nothing was changed", InputWarning, stacklevel=4)


def describe_os_error(error: OSError) -> str:
    text = error.strerror or str(error)
    return text[:1].lower() + text[1:]


def quote(value: object) -> str:
    text = str(value)
    if len(text) > MAX_QUOTED_LENGTH:
        text = text[:MAX_QUOTED_LENGTH] + "..."
    return repr(text)


def printable(text: str) -> str:
    """Escape whatever would start a new line or steer a terminal."""
    return "".join(char if char.isprintable() else repr(char)[1:-1] for char in text)


def unknown(kind: str, name: object, known: Iterable[str]) -> InputError:
    choices = list(known)
    close = difflib.get_close_matches(str(name)[:MAX_QUOTED_LENGTH], choices, n=1)
    hint = f"did you mean {close[0]}? The choices" if close else "the choices"
    return InputError(f"unknown {kind} {quote(name)}; {hint} are {', '.join(choices)}")
