# SPDX-License-Identifier: GPL-3.0-or-later
"""Where each field of a frame lies, and the rules that its constants and checks follow."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from graphlib import CycleError, TopologicalSorter

from ..errors import InputError, unknown
from .bits import BitOrder, Bits
from .crc import Crc
from .fields import MAX_FRAME_BITS, MAX_NUMBER_BITS, SYNC, Field, FieldError

MAX_LENGTH_BITS = 32
MAX_CHECKS = 256

ReportedSlices = list[tuple[str, Field, list[tuple[Field, list[slice]]]]]


@dataclass(frozen=True, order=True)
class Place:
    """A bit, counted from the first after the sync word as if the varying field were empty."""

    is_shifted: bool = False  # it lies after that field
    offset: int = 0

    def __add__(self, bits: int) -> "Place":
        return Place(self.is_shifted, self.offset + bits)

    def index(self, varying_bits: int) -> int:
        return self.offset + varying_bits * self.is_shifted


@dataclass(frozen=True)
class Rule:
    """As frame_rule in frame_format.h, which explains it."""

    kind: str
    at: Place
    width: int
    first: Place = Place()
    end: Place = Place()
    word_bits: int = 8
    stride: int = 8
    init: int = 0
    xor_out: int = 0
    swap_bytes: bool = False
    crc: Crc | None = None


class Layout:
    """Making one refuses fields that contradict each other."""

    def __init__(self, fields: Sequence[Field], sync: Bits, order: BitOrder) -> None:
        self.fields, self._sync, self._order = {each.name: each for each in fields}, sync, order
        self.spans: dict[str, tuple[Place, Place]] = {}
        self.varying: Field | None = None
        place = Place()
        for field in fields:
            if field.length and self.varying:
                raise FieldError(
                    field, f"only one field can vary in length, and {self.varying.name} does"
                )
            self.varying = field if field.length else self.varying
            end = Place(self.varying is not None, place.offset + field.width)
            self.spans[field.name], place = (place, end), end
        self.fixed_bits = place.offset
        if not (
            self.varying or 0 < sum(each.width for each in fields if each.name) <= MAX_FRAME_BITS
        ):
            raise InputError(f"the fields must add up to 1 to {MAX_FRAME_BITS} bits")
        self.counter = self._counter()
        self.most_varying_bits = self._most_varying_bits()
        self.parts = self._parts()
        self._reported_slices: tuple[int | None, ReportedSlices] = None, []
        self.rules = [*self._constants(), *self._parities(), *self._checks()]

    @property
    def header_bits(self) -> int:
        """Up to the length field, or to a later check that lies before the varying field."""
        if not self.counter:
            return 0
        ends = [rule.at + rule.width for rule in self.rules if rule.kind != "constant"]
        ends.append(self.spans[self.counter.name][1])
        return max(end.offset for end in ends if not end.is_shifted)

    def value_slices(self, field: Field, varying_bits: int) -> list[slice]:
        first, end = (place.index(varying_bits) for place in self.spans[field.name])
        if not (rows := field.rows):
            return [slice(first, end)]
        starts = range(first, end, rows.stride)[: field.bits // rows.bits]
        return [slice(start, start + rows.bits) for start in starts]

    def width_of(self, name: str) -> int:
        """Of a reported field's value, with its parts."""
        return sum(part.bits for part in self.parts[name])

    def reported_slices(self, varying_bits: int) -> ReportedSlices:
        """Of each part of each reported field. The last are kept, as most frames are as long."""
        known, slices = self._reported_slices
        if known != varying_bits:
            slices = [
                (
                    name,
                    self.fields[name],
                    [(part, self.value_slices(part, varying_bits)) for part in parts],
                )
                for name, parts in self.parts.items()
            ]
            self._reported_slices = varying_bits, slices
        return slices

    def _named(self, name: str, user: Field) -> Field:
        if name not in self.fields:
            raise FieldError(user, str(unknown("field", name, filter(None, self.fields))))
        return self.fields[name]

    def _counter(self) -> Field | None:
        if not (self.varying and self.varying.length):
            return None
        counter = self._named(self.varying.length.field, self.varying)
        if self.spans[counter.name][1].is_shifted:
            raise FieldError(self.varying, f"its length, {counter.name}, must come before it")
        is_plain = counter.is_number and counter.is_chosen and not (counter.rows or counter.part_of)
        is_whole = all(each.part_of != counter.name for each in self.fields.values())
        if not (is_plain and is_whole) or counter.bits > MAX_LENGTH_BITS:
            raise FieldError(
                self.varying,
                f"its length, {counter.name}, must be a plain number "
                f"of up to {MAX_LENGTH_BITS} bits",
            )
        if counter.is_bcd:
            raise FieldError(counter, "a length cannot be BCD")
        if counter.is_scaled:
            raise FieldError(
                counter,
                "a length is not scaled; write the sum where it is used, as in `bytes: length - 1`",
            )
        return counter

    def _most_varying_bits(self) -> int:
        if not (self.counter and self.varying and (length := self.varying.length)):
            return 0
        room = MAX_FRAME_BITS - sum(each.width for each in self.fields.values() if each.name)
        if (length.most or 0) > room:
            raise FieldError(
                self.varying, f"with it, the frame can have over {MAX_FRAME_BITS} bits"
            )
        most = min(
            room if length.most is None else length.most,
            (2**self.counter.bits - 1) * length.factor + length.offset,
        )
        if most < max(length.offset, length.offset % length.factor):
            raise FieldError(
                self.varying, f"no value of {self.counter.name} gives it a length that is allowed"
            )
        return most

    def _parts(self) -> dict[str, list[Field]]:
        """Of each field that is reported, the highest first."""
        parts = {name: [field] for name, field in self.fields.items() if field.is_reported}
        for part in self.fields.values():
            if not part.part_of:
                continue
            whole = self._named(part.part_of, part)
            if not (whole.is_number and whole.is_chosen and whole.is_reported):
                raise FieldError(part, f"{whole.name} is no number that can have parts")
            own = parts[whole.name]
            own.insert(own.index(whole) if part.high_part_of else len(own), part)
            if sum(each.bits for each in own) > MAX_NUMBER_BITS:
                raise FieldError(whole, f"with its parts it has over {MAX_NUMBER_BITS} bits")
        for name, own in parts.items():
            if self.fields[name].has_sign_bit and sum(each.bits for each in own) < 2:
                raise FieldError(self.fields[name], "a sign and a magnitude need at least 2 bits")
        return parts

    def _constants(self) -> Iterator[Rule]:
        for field in self.fields.values():
            for start in range(0, len(field.constant or ()), MAX_NUMBER_BITS):
                bits = (field.constant or ())[start : start + MAX_NUMBER_BITS]
                at = self.spans[field.name][0] + start
                yield Rule("constant", at, len(bits), init=self._order.to_int(bits))

    def _parities(self) -> Iterator[Rule]:
        for field in self.fields.values():
            if not (rows := field.rows):
                continue
            first = self.spans[field.name][0]
            size = field.bits // rows.bits * rows.stride
            if rows.row_parity is not None:
                for start in range(0, size, rows.stride):
                    end = first + start + rows.bits
                    yield Rule("xor", end, 1, first + start, end, 1, 1, rows.row_parity)
            if rows.column_parity is not None:
                init, end = rows.column_parity * (2**rows.bits - 1), first + size
                yield Rule("xor", end, rows.bits, first, end, rows.bits, rows.stride, init)

    def _checks(self) -> list[Rule]:
        """Each after those that it covers."""
        rules = {each.name: self._check(each) for each in self.fields.values() if each.check}
        if len(rules) > MAX_CHECKS:
            raise InputError(f"a frame has at most {MAX_CHECKS} checks")
        covered = {
            name: [other for other, inner in rules.items() if rule.first <= inner.at < rule.end]
            for name, rule in rules.items()
        }
        try:
            return [rules[name] for name in TopologicalSorter(covered).static_order()]
        except CycleError as error:
            own, other = error.args[1][:2]
            reason = (
                "a check cannot cover itself"
                if own == other
                else f"it and {other} cover each other"
            )
            raise FieldError(self.fields[own], reason) from None

    def _check(self, field: Field) -> Rule:
        check, at = field.check, self.spans[field.name][0]
        assert check
        first = Place()
        if check.first == SYNC and SYNC not in self.fields:
            if not self._sync:
                raise FieldError(field, "a sync word that is given as chips has no bits to cover")
            first = Place(False, -len(self._sync))
        elif check.first:
            first = self.spans[self._named(check.first, field).name][0]
        end = at if first <= at else max(end for name, (_, end) in self.spans.items() if name)
        if check.last:
            end = self.spans[self._named(check.last, field).name][1]
        if end <= first:
            raise FieldError(
                field, "it covers nothing; name its first and last field with `from` and `to`"
            )
        if check.kind == "crc" and check.crc and check.crc.reorders_bytes(self._order):
            self._require_whole_bytes(field, first, end)
        return Rule(
            check.kind,
            at,
            field.bits,
            first,
            end,
            check.word_bits,
            check.word_bits,
            check.init,
            check.xor_out,
            field.swap_bytes,
            check.crc,
        )

    def _require_whole_bytes(self, field: Field, first: Place, end: Place) -> None:
        length = (
            self.varying.length if self.varying and first.is_shifted != end.is_shifted else None
        )
        bits = end.offset - first.offset + (length.offset if length else 0)
        if bits % 8 or (length and length.factor % 8):
            raise FieldError(
                field,
                "this CRC reads bytes from the other end than bit_order sends them, so the "
                f"fields must fill whole bytes{f', not {bits} bits' * (not length)}",
            )
