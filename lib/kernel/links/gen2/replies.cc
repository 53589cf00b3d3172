// SPDX-License-Identifier: GPL-3.0-or-later
#include "replies.h"

#include <algorithm>

namespace gr::backscatter::kernel::gen2 {
namespace {

constexpr size_t END_SLACK_BITS = 3;
// The next command, if it has a single sideband, sends a slope ahead that can pass for bits.
constexpr size_t MOST_TRAILING_BITS = 8;
constexpr size_t LENGTH_BITS = 5, XPC_FLAG_BIT = 6, ERROR_CODE_BITS = 8;
constexpr size_t PC_ADDRESS = 16, EPC_ADDRESS = 32; // in the EPC bank
constexpr size_t WORD_REPLY_BITS = 2 * WORD_BITS, EMPTY_REPLY_BITS = 1 + WORD_REPLY_BITS;

//! After a Select that asks for it, five 0s and the rest of the EPC stand for PC and EPC.
bool is_truncated(const bit_vector& bits, size_t length)
{
    return number_at(bits, 0, LENGTH_BITS) == 0 && length != WORD_REPLY_BITS;
}

bool has_header(const bit_vector& bits, size_t length)
{
    return bits[0] ? length == EMPTY_REPLY_BITS + ERROR_CODE_BITS
                   : length >= EMPTY_REPLY_BITS && (length - EMPTY_REPLY_BITS) % WORD_BITS == 0;
}

bool has_shape(answer expected, const bit_vector& bits, size_t length)
{
    if (length < WORD_BITS + LENGTH_BITS || length > bits.size())
        return false;
    switch (expected) {
    case answer::EPC:
        return is_truncated(bits, length) ||
               length == (number_at(bits, 0, LENGTH_BITS) + 2) * WORD_BITS;
    case answer::WORD:
        return length == WORD_REPLY_BITS || (bits[0] && has_header(bits, length));
    case answer::DATA:
        return has_header(bits, length);
    case answer::DELAYED: // the first half of a Kill gets the handle alone
        return length == WORD_REPLY_BITS || has_header(bits, length);
    default:
        return length >= WORD_REPLY_BITS;
    }
}

/*!
 * A tag from before version 2 ends a truncated reply with the CRC of its whole PC and EPC. The
 * mask supplies what was left out. Of a PC that it does not cover, the length follows, and only
 * the flag for user memory is commonly set.
 */
bool has_stored_crc(const message& reply, const truncation& left_out)
{
    const size_t end = left_out.pointer + left_out.mask.size();
    const size_t epc_bits = end + reply.data.size() - LENGTH_BITS - EPC_ADDRESS;
    if (left_out.pointer > EPC_ADDRESS || end < EPC_ADDRESS || epc_bits % WORD_BITS != 0)
        return false;
    for (const uint8_t has_user_memory : { 0, 1 }) {
        bit_vector bank(end);
        for (size_t i = 0; i < LENGTH_BITS; i++)
            bank[PC_ADDRESS + i] = (epc_bits / WORD_BITS >> (LENGTH_BITS - 1 - i)) & 1;
        bank[PC_ADDRESS + LENGTH_BITS] = has_user_memory;
        std::copy(left_out.mask.begin(), left_out.mask.end(), bank.begin() + left_out.pointer);
        bit_vector whole(bank.begin() + PC_ADDRESS, bank.end());
        whole.insert(whole.end(), reply.data.begin() + LENGTH_BITS, reply.data.end());
        whole.insert(whole.end(), reply.crc.begin(), reply.crc.end());
        if (checked_message(whole, whole.size(), WORD_BITS).is_intact)
            return true;
    }
    return false;
}

void name_epc(message& reply)
{
    const bit_vector& bits = reply.data;
    if (is_truncated(bits, bits.size() + WORD_BITS)) {
        reply.fields = { { "epc_end",
                           bytes_at(bits, LENGTH_BITS, bits.size() - LENGTH_BITS) } };
        return;
    }
    size_t first = WORD_BITS;
    if (bits[XPC_FLAG_BIT] && first < bits.size())
        first = std::min(bits.size(), first + WORD_BITS * (1 + bits[WORD_BITS]));
    reply.fields = { { "epc", bytes_at(bits, first, bits.size() - first) },
                     { "pc", bytes_at(bits, 0, WORD_BITS) } };
    if (first > WORD_BITS)
        reply.fields.push_back({ "xpc", bytes_at(bits, WORD_BITS, first - WORD_BITS) });
}

void name_fields(answer expected, message& reply, const char* word_name)
{
    const bit_vector& bits = reply.data;
    const size_t length = bits.size() + WORD_BITS, last_word = bits.size() - WORD_BITS;
    if (expected == answer::EPC)
        return name_epc(reply);
    if (length == WORD_REPLY_BITS) {
        reply.fields = { { word_name, bytes_at(bits, 0, WORD_BITS) } };
    } else if (!has_header(bits, length)) {
        reply.fields = { { "data", bytes_at(bits, 0, bits.size()) } };
    } else {
        if (bits[0])
            reply.fields = { { "error", long(number_at(bits, 1, ERROR_CODE_BITS)) } };
        else if (last_word > 1)
            reply.fields = { { "data", bytes_at(bits, 1, last_word - 1) } };
        reply.fields.push_back({ "handle", bytes_at(bits, last_word, WORD_BITS) });
    }
}

} // namespace

std::optional<truncation> truncation_of(const message& select)
{
    const auto *asks = select.find<long>("truncate"), *pointer = select.find<long>("pointer"),
               *length = select.find<long>("mask_bits");
    const auto* bank = select.find<const char*>("bank");
    const auto* mask = select.find<byte_vector>("mask");
    if (!(asks && *asks && pointer && length && mask && bank &&
          *bank == std::string_view("epc")))
        return std::nullopt;
    truncation made{ static_cast<size_t>(*pointer), bit_vector(*length) };
    for (size_t i = 0; i < made.mask.size(); i++)
        made.mask[i] = (*mask)[i / 8] >> (7 - i % 8) & 1;
    return made;
}

bool ends_near(size_t length, size_t measured, bool is_proven)
{
    return length <= measured + END_SLACK_BITS &&
           measured <= length + (is_proven ? MOST_TRAILING_BITS : END_SLACK_BITS);
}

std::optional<message> read_reply(answer expected,
                                  const bit_vector& bits,
                                  size_t measured,
                                  const reply_context& context)
{
    std::optional<message> broken;
    for (size_t step = 0; step < 2 * MOST_TRAILING_BITS; step++) { // the nearest first
        const size_t length = step % 2 ? measured - (step + 1) / 2 : measured + step / 2;
        if (!has_shape(expected, bits, length))
            continue;
        const bool has_any_length = expected == answer::UNKNOWN ||
                                    (expected == answer::EPC && is_truncated(bits, length));
        if (!ends_near(length, measured, !has_any_length))
            continue;
        message reply = checked_message(bits, length, WORD_BITS);
        if (expected == answer::EPC && context.truncated && is_truncated(bits, length))
            reply.is_intact = reply.is_intact || has_stored_crc(reply, *context.truncated);
        if (reply.is_intact) {
            name_fields(expected, reply, context.word_name);
            return reply;
        }
        if (!broken)
            broken = std::move(reply);
    }
    return broken;
}

} // namespace gr::backscatter::kernel::gen2
