// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/frames/crc.h"
#include "kernel/frames/line_decoder.h"
#include "kernel/frames/nearest_readings.h"
#include <gnuradio/backscatter/ble/ble_config.h>

#include <boost/test/unit_test.hpp>
#include <cmath>
#include <numeric>
#include <random>

using namespace gr::backscatter;
using namespace gr::backscatter::kernel;

namespace {

const std::string CHECKED = "123456789";
// By the level that the last bit ended on.
const code_table FM0 = { { { { { 1, 0 }, 0 }, { { 1, 1 }, 1 } } },
                         { { { { 0, 1 }, 1 }, { { 0, 0 }, 0 } } } };

bit_vector bits_of(uint64_t value, size_t count)
{
    bit_vector bits(count);
    for (size_t k = 0; k < count; k++)
        bits[k] = value >> (count - 1 - k) & 1;
    return bits;
}

//! 32 bits of data, and a CRC-16 that starts from \p init.
frame_format format_with(uint64_t init)
{
    frame_rule rule;
    rule.type = frame_rule::kind::CRC;
    rule.at = rule.end = { 32 }, rule.width = 16, rule.crc = { 16, 0x1021, init };
    frame_format::layout layout;
    layout.fixed_bits = 48, layout.rules = { rule };
    return frame_format(layout);
}

} // namespace

BOOST_AUTO_TEST_SUITE(coding)

// The check values of Greg Cook's catalogue of CRCs.
BOOST_AUTO_TEST_CASE(crcs_give_their_catalogued_check_values_by_bit_and_by_byte)
{
    const std::pair<crc_model, uint64_t> catalogue[] = {
        { { 5, 0x09, 0x09, 0, false }, 0x00 },                           // EPC-C1G2
        { { 8, 0x07, 0, 0, false }, 0xF4 },                              // SMBus
        { { 16, 0x1021, 0xFFFF, 0xFFFF, false }, 0xD64E },               // Genibus
        { { 16, 0x8005, 0xFFFF, 0, true }, 0x4B37 },                     // Modbus
        { { 24, 0x00065B, 0x555555, 0, true }, 0xC25A56 },               // Bluetooth LE
        { { 32, 0x04C11DB7, 0xFFFFFFFF, 0xFFFFFFFF, true }, 0xCBF43926 } // ISO-HDLC
    };
    for (const auto& [model, check] : catalogue) {
        const crc::table table = crc::table_of(model);
        uint64_t by_bit = crc::start(model), by_byte = by_bit;
        for (const uint8_t sent : CHECKED) {
            const uint8_t byte = model.reflect ? crc::reversed(sent, 8) : sent;
            by_byte = crc::with_byte(table, by_byte, byte);
            for (const uint8_t bit : bits_of(byte, 8))
                by_bit = crc::with_bit(model, by_bit, bit);
        }
        BOOST_CHECK_EQUAL(crc::value(model, by_bit), check);
        BOOST_CHECK_EQUAL(crc::value(model, by_byte), check);
    }
    const std::vector<uint8_t> sent = { 0x56, 0x5A, 0xC2 };
    BOOST_CHECK(ble_crc({ CHECKED.begin(), CHECKED.end() }, 0x555555) == sent);
}

BOOST_AUTO_TEST_CASE(the_trellis_finds_the_likeliest_bits_and_their_posterior)
{
    constexpr size_t BITS = 8;
    std::mt19937 random(4);
    std::normal_distribution<double> noise(0, 2);
    for (int trial = 0; trial < 20; trial++) {
        std::vector<double> llrs(2 * BITS);
        for (double& llr : llrs)
            llr = noise(random);
        double best = 0, total = 0;
        bit_vector likeliest;
        for (uint64_t word = 0; word < 1 << BITS; word++) {
            bit_vector chips;
            encode_line(FM0, 0, bits_of(word, BITS), chips);
            double likelihood = 1;
            for (size_t k = 0; k < chips.size(); k++)
                likelihood *= std::exp(chips[k] * llrs[k]);
            total += likelihood;
            if (likelihood > best)
                best = likelihood, likeliest = bits_of(word, BITS);
        }
        const soft_bits found = decode_line(FM0, 0, llrs, BITS, {}, true).data;
        BOOST_CHECK(found.bits == likeliest);
        BOOST_CHECK_CLOSE(found.confidence, best / total, 1e-5);
    }
}

BOOST_AUTO_TEST_CASE(the_k7_code_mends_any_four_hard_errors_in_a_row)
{
    code_table code(64);
    for (unsigned state = 0; state < code.size(); state++) {
        for (const unsigned bit : { 0, 1 }) {
            const unsigned word = bit << 6 | state;
            code[state][bit] = { { uint8_t(__builtin_parity(word & 0171)),
                                   uint8_t(__builtin_parity(word & 0133)) },
                                 word >> 1 };
        }
    }
    const bit_vector bits = bits_of(0xD391C0FFEEULL << 6, 46);
    bit_vector chips;
    encode_line(code, 0, bits, chips);
    for (size_t first = 0; first + 4 <= chips.size(); first++) {
        std::vector<double> llrs;
        for (size_t k = 0; k < chips.size(); k++)
            llrs.push_back(chips[k] != (k >= first && k < first + 4) ? 25 : -25);
        BOOST_CHECK(decode_line(code, 0, llrs, bits.size(), { 0, true }, true).data.bits ==
                    bits);
    }
}

BOOST_AUTO_TEST_CASE(list_decoding_tries_each_reading_once_and_the_likeliest_first)
{
    const std::vector<float> costs = { 2.5, 1, 4.25, 2 };
    soft_bits soft{ bit_vector(costs.size()) };
    for (uint32_t k = 0; k < costs.size(); k++)
        soft.rivals.push_back({ costs[k], k, 1 });
    std::vector<double> tried;
    find_nearest(soft, 100, 100, [&](const bit_vector& bits) {
        tried.push_back(std::inner_product(bits.begin(), bits.end(), costs.begin(), 0.0));
        return false;
    });
    BOOST_CHECK_EQUAL(tried.size(), 15);
    BOOST_CHECK(std::adjacent_find(tried.begin(), tried.end(), std::greater_equal()) ==
                tried.end());
}

BOOST_AUTO_TEST_CASE(a_crc_vouches_for_no_frame_that_is_another_one_shifted)
{
    std::mt19937 random(5);
    for (const uint64_t init : { 0, 0xFFFF }) {
        const frame_format format = format_with(init);
        int passed = 0, vouched = 0;
        for (int trial = 0; trial < 200; trial++) {
            const bit_vector sent = format.completed(bits_of(uint64_t{ random() } << 16, 48));
            vouched += format.vouches_for(sent);
            bit_vector early(48), late(48);
            std::copy(sent.begin(), sent.end() - 1, early.begin() + 1);
            std::copy(sent.begin() + 1, sent.end(), late.begin());
            for (const bit_vector& shifted : { early, late }) {
                if (format.read({ shifted }, false).is_intact) {
                    passed++;
                    BOOST_CHECK(!format.vouches_for(shifted));
                }
            }
        }
        BOOST_CHECK(init == 0 ? passed > 150 && vouched > 30 : passed == 0 && vouched == 200);
    }
}

BOOST_AUTO_TEST_CASE(a_parity_raises_the_confidence_only_of_the_bits_that_it_covers)
{
    frame_rule parity;
    parity.type = frame_rule::kind::XOR;
    parity.at = parity.end = { 4 }, parity.word_bits = parity.stride = 1;
    frame_format::layout layout;
    layout.fixed_bits = 9, layout.rules = { parity };
    const auto confidence = [&](uint32_t doubtful) {
        const soft_bits soft{ bit_vector(9), { { std::log(3.0f), doubtful, 1 } }, 0.75 };
        return frame_format(layout).read(soft, true).confidence;
    };
    BOOST_CHECK_GT(confidence(2), 0.85);
    BOOST_CHECK_LT(confidence(7), 0.76);
}

BOOST_AUTO_TEST_SUITE_END()
