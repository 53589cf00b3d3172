# SPDX-License-Identifier: GPL-3.0-or-later
"""YAML as a tree of text that remembers its lines.

No value gets a type here. YAML's own guesses would make 0101 into 65, 1e6 into a string
and `no` into false; the schema knows what each value should be.
"""

import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, TypeVar

import yaml

from ..errors import InputError, quote, unknown
from ..text_files import UNDECODABLE
from ..values import Kind

T = TypeVar("T")

MAX_DEPTH = 8
_NO_BREAK_SPACE = "\u00a0"  # comes with text that was copied from a web page
_CODE_FENCE = "```"  # and this with text from a Markdown page
_TAB_WIDTH = 4
_BADLY_PARTED = re.compile(r"\s*([\w-]+)(?::(?=\S)|\s*[=\uff1a]\s*)([^#]+)")


class LineError(InputError):
    def __init__(self, line: int, reason: object) -> None:
        super().__init__(f"line {line}: {reason}")


@dataclass(frozen=True)
class Node:
    key: str
    line: int
    value: "str | dict[str, Node] | list[Node]"

    @contextmanager
    def blamed(self, with_key: bool = True) -> Iterator[None]:
        """Give this node's line to an error that has none yet."""
        try:
            yield
        except LineError:
            raise
        except InputError as error:
            reason = f"{self.key}: {error}" if with_key and self.key else error
            raise LineError(self.line, reason) from None

    def read(self, kind: Kind[T]) -> T:
        with self.blamed():
            if not isinstance(self.value, str):
                raise InputError("expected a single value")
            if not self.value:
                raise InputError("the value is missing")
            return kind(self.value)

    def entries(
        self, allowed: Iterable[str] | None = None, required: Iterable[str] = ()
    ) -> dict[str, "Node"]:
        entries = {} if self.value == "" else self.value
        with self.blamed():
            if not isinstance(entries, dict):
                cure = isinstance(entries, str) and _cure_for_parting(entries)
                raise InputError(cure or "expected entries of the form `key: value`")
            for key, node in entries.items():
                if allowed is not None and key not in allowed:
                    raise LineError(node.line, _slip_in(key) or unknown("key", key, allowed))
            for key in required:
                if key not in entries:
                    raise InputError(f"`{key}` is missing")
        return entries

    def values(self, kinds: Mapping[str, Kind[Any]]) -> dict[str, Any]:
        """Of those entries that are there, and have a kind."""
        return {key: node.read(kinds[key]) for key, node in self.entries().items() if key in kinds}


def _slip_in(key: str) -> str | None:
    """Between braces, YAML makes a key of whatever stands between two commas."""
    if key.isdigit():
        return f"{quote(key)} follows a comma, which ends a value; decimals take a point"
    return _cure_for_parting(key)


def _cure_for_parting(entry: str) -> str | None:
    match = _BADLY_PARTED.match(entry)
    return match and f"write {quote(f'{match[1]}: {match[2].strip()}')}, with a colon and a space"


def _tidy_lines(text: str) -> list[str]:
    """YAML allows tabs between words and at a line's end, but PyYAML does not."""
    lines = [
        "" if line.startswith(_CODE_FENCE) else line.rstrip()
        for line in text.replace(_NO_BREAK_SPACE, " ").split("\n")
    ]
    indents = {
        number: line.removesuffix(content)
        for number, line in enumerate(lines, 1)
        if (content := line.lstrip()) and not content.startswith("#")
    }
    tabbed = [number for number, indent in indents.items() if "\t" in indent]
    if tabbed and any(" " in indent for indent in indents.values()):
        raise LineError(tabbed[0], "indent with spaces, and do not mix them with tabs")
    return [
        re.sub(r"^\t+", lambda tabs: tabs[0].expandtabs(_TAB_WIDTH), line).replace("\t", " ")
        for line in lines
    ]


def parse_document(text: str) -> Node:
    lines = _tidy_lines(text)
    text = "\n".join(lines)
    try:
        documents = _TreeBuilder(text).documents()
    except yaml.reader.ReaderError as error:
        raise LineError(
            text.count("\n", 0, error.position) + 1, "this is not text; a profile is a YAML file"
        ) from None
    except yaml.MarkedYAMLError as error:
        mark, start = error.problem_mark, error.context_mark
        # A line without its ": " reads as the start of a longer value, so YAML fails further on.
        for number, line in enumerate(lines[: mark.line + 1 if mark else 0], 1):
            if cure := _cure_for_parting(line):
                raise LineError(number, cure) from None
        began = f" ({error.context} on line {start.line + 1})" if start else ""
        reason = f"not valid YAML: {error.problem}{began}"
        raise LineError(mark.line + 1 if mark else 1, reason) from None
    except (ValueError, OverflowError) as error:
        if isinstance(error, InputError):
            raise
        raise InputError(f"not valid YAML: {error}") from None  # such as "\UFFFFFFFF"
    if not documents:
        raise InputError("the file is empty")
    if len(documents) > 1:
        raise LineError(documents[1].line, "a second YAML document; a file holds one profile")
    return documents[0]


class _TreeBuilder:
    """Works from the parser's events, to stop at MAX_DEPTH before a deep file costs time."""

    def __init__(self, text: str) -> None:
        self._events = yaml.parse(text, yaml.BaseLoader)
        self._anchors: dict[str | None, Node] = {}

    def documents(self) -> list[Node]:
        nodes = [self._node(e, 0) for e in self._events if isinstance(e, yaml.NodeEvent)]
        return [node for node in nodes if node.value != ""]

    def _node(self, event: yaml.NodeEvent, depth: int) -> Node:
        line = event.start_mark.line + 1 if event.start_mark else 1
        if depth > MAX_DEPTH:
            raise LineError(line, f"nested deeper than the limit of {MAX_DEPTH} levels")
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self._anchors:
                raise LineError(line, f"there is no anchor {quote(event.anchor)}")
            return Node("", line, self._anchors[event.anchor].value)
        if isinstance(event, yaml.ScalarEvent):
            if UNDECODABLE in event.value:
                raise LineError(line, "this text is not UTF-8; save the file as UTF-8")
            is_null = not event.style and event.value in ("~", "null")
            node = Node("", line, "" if is_null else event.value.strip())
        elif isinstance(event, yaml.SequenceStartEvent):
            node = Node("", line, self._children(depth))
        else:
            node = Node("", line, _mapping(self._children(depth)))
        self._anchors[event.anchor] = node
        return node

    def _children(self, depth: int) -> list[Node]:
        children = []
        while isinstance(event := next(self._events), yaml.NodeEvent):
            children.append(self._node(event, depth + 1))
        return children


def _mapping(children: list[Node]) -> dict[str, Node]:
    entries: dict[str, Node] = {}
    for key, value in zip(children[::2], children[1::2], strict=True):
        name = key.read(str)
        if name in entries:
            raise LineError(key.line, f"{quote(name)} is already on line {entries[name].line}")
        entries[name] = Node(name, key.line, value.value)
    return entries
