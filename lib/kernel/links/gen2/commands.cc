// SPDX-License-Identifier: GPL-3.0-or-later
#include "commands.h"

#include <string_view>

namespace gr::backscatter::kernel::gen2 {
namespace {

enum class form {
    NUMBER,
    BYTES,
    EXTENSIBLE, //!< bytes of 7 bits, each after a bit that says whether another follows
    COUNT,      //!< a number, which sizes what comes next
    COUNTED,    //!< bytes; `bits` for each of the count
    REST,       //!< bytes, up to the last `bits` before the CRC
};

struct parameter {
    const char* name; //!< none if it is reserved
    size_t bits;
    form kind = form::NUMBER;
    std::vector<const char*> meanings = {}; //!< one for each value
};

struct layout {
    const char* name;
    std::string_view code;
    size_t crc_bits;
    answer expects;
    std::vector<parameter> parameters;
};

constexpr size_t MOST_EXTENSIBLE_BYTES = 8, MOST_WORDS = 255, MOST_EPC_WORDS = 31;
constexpr size_t AROUND_DATA_BITS = 1 + 2 * WORD_BITS, ERROR_REPLY_BITS = AROUND_DATA_BITS + 8;

//! The first whose code fits is taken.
const std::vector<layout>& layouts()
{
    constexpr auto NONE = answer::NONE, RN16 = answer::RN16, WORD = answer::WORD,
                   DELAYED = answer::DELAYED, UNKNOWN = answer::UNKNOWN;
    static const parameter SESSION{ "session", 2 }, HANDLE{ "handle", 16, form::BYTES },
        BANK{ "bank", 2, form::NUMBER, { "reserved", "epc", "tid", "user" } },
        POINTER{ "pointer", 0, form::EXTENSIBLE }, WORDS{ "words", 8, form::COUNT },
        PASSWORD{ "password", 16, form::BYTES }, UP_TO_HANDLE{ "data", 16, form::REST },
        ALL{ "data", 0, form::REST };
    static const std::vector<layout> LAYOUTS = {
        { "QueryRep", "00", 0, RN16, { SESSION } },
        { "ACK", "01", 0, answer::EPC, { { "rn16", 16, form::BYTES } } },
        { "Query",
          "1000",
          5,
          RN16,
          { { "dr", 1, form::NUMBER, { "8", "64/3" } },
            { "coding", 2, form::NUMBER, { "fm0", "miller2", "miller4", "miller8" } },
            { "trext", 1 },
            { "sel", 2, form::NUMBER, { "all", "all", "~SL", "SL" } },
            SESSION,
            { "target", 1, form::NUMBER, { "A", "B" } },
            { "q", 4 } } },
        { "QueryAdjust",
          "1001",
          0,
          RN16,
          { SESSION,
            { "q_step",
              3,
              form::NUMBER,
              { "none", nullptr, nullptr, "down", nullptr, nullptr, "up", nullptr } } } },
        { "Select",
          "1010",
          16,
          NONE,
          { { "target",
              3,
              form::NUMBER,
              { "S0", "S1", "S2", "S3", "SL", "reserved", "reserved", "reserved" } },
            { "action", 3 },
            BANK,
            POINTER,
            { "mask_bits", 8, form::COUNT },
            { "mask", 1, form::COUNTED },
            { "truncate", 1 } } },
        { "NAK", "11000000", 0, NONE, {} },
        { "Req_RN", "11000001", 16, WORD, { { "rn16", 16, form::BYTES } } },
        { "Read", "11000010", 16, answer::DATA, { BANK, POINTER, WORDS, HANDLE } },
        { "Write",
          "11000011",
          16,
          DELAYED,
          { BANK, POINTER, { "data", 16, form::BYTES }, HANDLE } },
        { "Kill", "11000100", 16, DELAYED, { PASSWORD, { nullptr, 3 }, HANDLE } },
        { "Lock", "11000101", 16, DELAYED, { { "lock_mask", 10 }, { "action", 10 }, HANDLE } },
        { "Access", "11000110", 16, WORD, { PASSWORD, HANDLE } },
        { "BlockWrite",
          "11000111",
          16,
          DELAYED,
          { BANK, POINTER, WORDS, { "data", 16, form::COUNTED }, HANDLE } },
        { "BlockErase", "11001000", 16, DELAYED, { BANK, POINTER, WORDS, HANDLE } },
        { "BlockPermalock",
          "11001001",
          16,
          UNKNOWN,
          { { nullptr, 8 },
            { "action", 1 },
            BANK,
            POINTER,
            WORDS,
            { "mask", 16, form::REST },
            HANDLE } },
        { "ReadBuffer", "11010010", 16, UNKNOWN, { UP_TO_HANDLE, HANDLE } },
        { "FileOpen", "11010011", 16, UNKNOWN, { UP_TO_HANDLE, HANDLE } },
        { "Challenge", "11010100", 16, NONE, { ALL } },
        { "Authenticate", "11010101", 16, UNKNOWN, { UP_TO_HANDLE, HANDLE } },
        { "SecureComm", "11010110", 16, UNKNOWN, { UP_TO_HANDLE, HANDLE } },
        { "AuthComm", "11010111", 16, UNKNOWN, { UP_TO_HANDLE, HANDLE } },
        { "Untraceable", "1110001000000000", 16, DELAYED, { UP_TO_HANDLE, HANDLE } },
        { "Custom", "11100000", 16, UNKNOWN, { ALL } },
        { "Proprietary", "11100001", 16, UNKNOWN, { ALL } },
        { "Unknown", "", 16, UNKNOWN, { ALL } },
    };
    return LAYOUTS;
}

bool begins_with(const bit_vector& bits, std::string_view code)
{
    return bits.size() >= code.size() &&
           std::equal(code.begin(), code.end(), bits.begin(), [](char digit, uint8_t bit) {
               return digit - '0' == bit;
           });
}

size_t extensible_bits(const bit_vector& bits, size_t first)
{
    size_t count = 8;
    while (first + count <= bits.size() && bits[first + count - 8])
        count += 8;
    return count;
}

//! Whether they fill the message exactly. \p count gets the last parameter that is one.
bool read_parameters(const layout& shape, message& content, size_t& count)
{
    const bit_vector& bits = content.data;
    size_t at = shape.code.size();
    for (const auto& [name, size, kind, meanings] : shape.parameters) {
        const size_t left = bits.size() - at;
        const size_t width = kind == form::COUNTED      ? count * size
                             : kind == form::REST       ? left - std::min(left, size)
                             : kind == form::EXTENSIBLE ? extensible_bits(bits, at)
                                                        : size;
        if (width > left || (kind == form::EXTENSIBLE && width > 8 * MOST_EXTENSIBLE_BYTES))
            return false;
        field read{ name, 0L };
        if (kind == form::EXTENSIBLE) {
            long number = 0;
            for (size_t byte = at; byte < at + width; byte += 8)
                number = number << 7 | number_at(bits, byte + 1, 7);
            read.value = number;
        } else if (kind == form::NUMBER || kind == form::COUNT) {
            const long number = number_at(bits, at, width);
            count = kind == form::COUNT ? number : count;
            if (meanings.empty())
                read.value = number;
            else if (meanings[number])
                read.value = meanings[number];
            else
                return false;
        } else {
            read.value = bytes_at(bits, at, width);
        }
        if (name)
            content.fields.push_back(std::move(read));
        at += width;
    }
    return at == bits.size();
}

//! A Read of 0 words is one of a whole bank.
size_t longest_reply(answer expects, size_t words)
{
    switch (expects) {
    case answer::NONE:
        return 0;
    case answer::RN16:
        return WORD_BITS;
    case answer::EPC:
        return (MOST_EPC_WORDS + 2) * WORD_BITS;
    case answer::WORD:
    case answer::DELAYED:
        return ERROR_REPLY_BITS;
    default:
        return AROUND_DATA_BITS +
               WORD_BITS * (words && expects == answer::DATA ? words : MOST_WORDS);
    }
}

reply_link link_of_query(const bit_vector& bits, double trcal)
{
    return { (bits[4] ? 64.0 / 3 : 8) / trcal, 1u << number_at(bits, 5, 2), bits[7] != 0 };
}

std::optional<command> read_as(const layout& shape, const interruption& heard)
{
    const bool is_query = shape.crc_bits == 5;
    if (heard.bits.size() < shape.code.size() + shape.crc_bits ||
        (shape.crc_bits < WORD_BITS && (!heard.is_tidy || is_query != (heard.trcal > 0))))
        return std::nullopt;
    command read{ shape.name,
                  checked_message(heard.bits, heard.bits.size(), shape.crc_bits),
                  shape.expects };
    size_t count = 0;
    if (!read_parameters(shape, read.content, count))
        return std::nullopt;
    read.longest_reply = longest_reply(shape.expects, count);
    if (is_query)
        read.link = link_of_query(heard.bits, heard.trcal);
    if (shape.expects == answer::EPC)
        read.echoed = number_at(heard.bits, shape.code.size(), WORD_BITS);
    return read;
}

} // namespace

std::optional<command> read_command(const interruption& heard)
{
    const auto shape =
        std::find_if(layouts().begin(), layouts().end(), [&](const layout& each) {
            return begins_with(heard.bits, each.code);
        });
    if (std::optional<command> read = read_as(*shape, heard))
        return read;
    // A later version of the standard may give a known code another shape.
    std::optional<command> read = read_as(layouts().back(), heard);
    return read && read->content.is_intact && shape->crc_bits == WORD_BITS ? read
                                                                           : std::nullopt;
}

} // namespace gr::backscatter::kernel::gen2
