# SPDX-License-Identifier: GPL-3.0-or-later
"""The C routines that an encoder is built from. A header gets those that it calls."""

from .firmware import function_text

# name: (signature, body), each after those that it calls. Bits are packed, the first one highest.
_ROUTINES = {
    "get": (
        "uint8_t $get(const uint8_t *bits, uint32_t at)",
        "return (bits[at / 8] >> (7 - at % 8)) & 1;",
    ),
    "set": (
        "void $set(uint8_t *bits, uint32_t at, uint8_t bit)",
        """\
const uint8_t mask = (uint8_t)(0x80 >> at % 8);
bits[at / 8] = (uint8_t)(bit ? bits[at / 8] | mask : bits[at / 8] & ~mask);""",
    ),
    "put": (
        "void $put(uint8_t *bits, uint32_t at, uint8_t width, $word value, int lsb_first)",
        """\
for (uint8_t i = 0; i < width; i++)
    $set(bits, at + i, (value >> (lsb_first ? i : width - 1 - i)) & 1);""",
    ),
    "take": (
        "$word $take(const uint8_t *bits, uint32_t at, uint8_t width, uint32_t end, int lsb_first)",
        """\
$word value = 0;
for (uint8_t i = 0; i < width && at + i < end; i++)
    value |= ($word)$get(bits, at + i) << (lsb_first ? i : width - 1 - i);
return value;""",
    ),
    "swapped": (
        "$word $swapped($word value, uint8_t width)",
        """\
$word result = 0;
for (uint8_t i = 0; i < width; i += 8)
    result = result << 8 | ((value >> i) & 0xFF);
return result;""",
    ),
    "bcd": (
        "$word $bcd($word value)",
        """\
$word digits = 0;
for (uint8_t shift = 0; value && shift < 8 * sizeof digits; shift += 4, value /= 10)
    digits |= (value % 10) << shift;
return digits;""",
    ),
    "parity": (
        "uint8_t $parity($word value)",
        """\
uint8_t odd = 0;
for (; value; value &= value - 1)
    odd ^= 1;
return odd;""",
    ),
    "total": (
        "$word $total(const uint8_t *bits, uint32_t at, uint32_t end, uint8_t width,\n"
        "    uint8_t stride, int lsb_first, int is_sum, $word total)",
        """\
for (; at < end; at += stride) {
    const $word word = $take(bits, at, width, end, lsb_first);
    total = is_sum ? total + word : total ^ word;
}
return total;""",
    ),
    "crc": (
        "$word $crc(const uint8_t *bits, uint32_t first, uint32_t end, uint8_t width,\n"
        "    $word poly, $word state, int reflect, int lsb_first)",
        """\
$word reflected = 0;
for (uint32_t i = 0; first + i < end; i++) {
    const uint8_t bit = $get(bits, first + (reflect == lsb_first ? i : i ^ 7));
    state = state << 1 ^ (((state >> (width - 1)) & 1) != bit ? poly : 0);
}
for (uint8_t i = 0; i < width; i++)
    reflected = reflected << 1 | ((state >> i) & 1);
return reflect ? reflected : state;""",
    ),
}


def routines_for(code: str) -> list[str]:
    texts: list[str] = []
    for name, (signature, body) in reversed(_ROUTINES.items()):
        if any(f"${name}(" in text for text in (code, *texts)):
            texts.insert(0, function_text(signature, body))
    return texts
