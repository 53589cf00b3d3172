// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/backscatter/frames/frame_format.h>

#include "crc.h"
#include "layers.h"
#include "nearest_readings.h"

#include <algorithm>
#include <cmath>
#include <stdexcept>

namespace gr::backscatter {

using namespace kernel;

namespace {

// Searching spends a CRC's bits, but never these: a damaged frame passes at most once in 4096.
constexpr unsigned RESERVED_CRC_BITS = 12, LEAST_SEARCHED_CRC_BITS = 16, MOST_SEARCH_BITS = 8;
constexpr double LEAST_REPAIRED_ODDS = 100;
constexpr size_t HEADER_TRIES = 3;
constexpr double HEADER_COST = 6;
constexpr unsigned CONVOLUTION_LOOKAHEAD_BITS = 24;

uint64_t mask_of(unsigned width) { return ~uint64_t{ 0 } >> (64 - width); }

uint64_t swapped(uint64_t value, unsigned width)
{
    return __builtin_bswap64(value) >> (64 - width);
}

//! A frame's own bits, with the sync word before them.
struct frame_view {
    const frame_format::layout& layout;
    const bit_vector& own;

    int index(frame_place place) const
    {
        return place.offset + (place.is_shifted ? own.size() - layout.fixed_bits : 0);
    }
    uint8_t operator[](int at) const
    {
        return at < 0 ? layout.sync[layout.sync.size() + at] : own[at];
    }

    //! Bits from \p end on count as zeros.
    uint64_t word(int at, unsigned width, int end, bool lsb_first) const
    {
        uint64_t value = 0;
        for (unsigned i = 0; i < width; i++) {
            const int k = at + (lsb_first ? width - 1 - i : i);
            value = value << 1 | (k < end ? (*this)[k] : 0);
        }
        return value;
    }

    uint64_t number(int at, unsigned width, bool swap_bytes) const
    {
        const uint64_t value = word(at, width, own.size(), layout.lsb_first);
        return swap_bytes ? swapped(value, width) : value;
    }
};

bool is_in_header(const frame_rule& rule, const frame_format::layout& layout)
{
    const int end = layout.header_bits;
    return !rule.at.is_shifted && rule.at.offset + int(rule.width) <= end &&
           !rule.end.is_shifted && rule.end.offset <= end;
}

} // namespace

frame_format::frame_format(layout parts) : d_layout(std::move(parts))
{
    for (const frame_rule& rule : d_layout.rules) {
        if (rule.width < 1 || rule.width > 64 || rule.stride == 0 || rule.at.offset < 0 ||
            rule.at.offset + rule.width > d_layout.fixed_bits)
            throw std::invalid_argument("a rule lies outside its frame");
        d_crc_tables.push_back(rule.crc.width ? crc::table_of(rule.crc) : crc::table{});
        d_ruled_bits += rule.width;
        if (rule.type != frame_rule::kind::CONSTANT)
            d_check_bits += rule.width;
        // A search must be guarded by the CRC that covers the frame, not by a header's.
        if (rule.type == frame_rule::kind::CRC && !is_in_header(rule, d_layout))
            d_crc_bits = std::max(d_crc_bits, rule.width);
    }
    // Zeros that pass every rule can be added at either end of a frame, unless they are
    // whitened.
    const auto whitens = [](const auto& layer) {
        return layer.type == frame_layer::kind::WHITENING;
    };
    d_is_shiftable = !d_layout.length && all_hold(bit_vector(d_layout.fixed_bits)) &&
                     std::none_of(d_layout.layers.begin(), d_layout.layers.end(), whitens);
    if (d_layout.length) {
        const unsigned lookahead = corrects_errors() ? CONVOLUTION_LOOKAHEAD_BITS : 0;
        unsigned shortest = d_layout.fixed_bits;
        d_header_air_bits = std::min(d_layout.header_bits + lookahead, shortest);
        for (const frame_layer& layer : d_layout.layers) {
            d_header_air_bits = start_after(layer, d_header_air_bits, shortest);
            shortest = length_after(layer, shortest);
        }
    }
}

unsigned frame_format::air_bits_for(unsigned own_bits) const
{
    for (const frame_layer& layer : d_layout.layers)
        own_bits = length_after(layer, own_bits);
    return own_bits;
}

bool frame_format::corrects_errors() const
{
    return std::any_of(d_layout.layers.begin(), d_layout.layers.end(), [](const auto& layer) {
        return layer.type != frame_layer::kind::WHITENING && !is_stuffing(layer);
    });
}

bool frame_format::has_checked_header() const
{
    return std::any_of(d_layout.rules.begin(), d_layout.rules.end(), [&](const auto& rule) {
        return rule.type == frame_rule::kind::CRC && is_in_header(rule, d_layout);
    });
}

unsigned frame_format::longest() const
{
    return air_bits_for(d_layout.fixed_bits + (d_layout.length ? d_layout.length->most : 0));
}

unsigned frame_format::most_own_bits(unsigned air_length) const
{
    unsigned low = 0, high = air_length;
    while (low < high) {
        const unsigned middle = (low + high + 1) / 2;
        air_bits_for(middle) <= air_length ? low = middle : high = middle - 1;
    }
    return low;
}

unsigned frame_format::free_bits(unsigned air_length) const
{
    const unsigned own_bits = most_own_bits(air_length);
    return own_bits - std::min(own_bits, d_ruled_bits);
}

unsigned frame_format::own_length(const bit_vector& start) const
{
    if (!d_layout.length)
        return d_layout.fixed_bits;
    const length_rule& rule = *d_layout.length;
    const uint64_t value =
        frame_view{ d_layout, start }.number(rule.at, rule.width, rule.swap_bytes);
    const int64_t bits = std::min<uint64_t>(value, UINT32_MAX) * rule.factor + rule.offset;
    return bits < 0 || bits > rule.most ? 0 : d_layout.fixed_bits + bits;
}

unsigned frame_format::air_length(const soft_bits& header) const
{
    if (!d_layout.length)
        return air_bits_for(d_layout.fixed_bits);
    soft_bits own = header;
    for (auto layer = d_layout.layers.rbegin(); layer != d_layout.layers.rend(); ++layer)
        own = undo_start(*layer, std::move(own));
    own.bits.resize(d_layout.header_bits);
    const auto is_right = [&](const bit_vector& bits) { return header_holds(bits); };
    const size_t tries = d_crc_bits >= LEAST_SEARCHED_CRC_BITS ? HEADER_TRIES : 0;
    if (!is_right(own.bits) && !find_nearest(own, tries, HEADER_COST, is_right))
        return 0;
    return air_bits_for(own_length(own.bits));
}

frame_reading frame_format::read(const soft_bits& air, bool may_search) const
{
    soft_bits own = without_layers(air);
    unsigned length = d_layout.length && !has_layers() ? air.bits.size() : own_length(own.bits);
    const bool fits = length >= d_layout.fixed_bits && air_bits_for(length) == air.bits.size();
    if (!fits)
        return { air.bits, d_check_bits > 0, false, 0 };
    own.bits.resize(length);

    const auto is_right = [&](const bit_vector& bits) { return all_hold(bits); };
    std::optional<double> cost = is_right(own.bits) ? std::optional(0.0) : std::nullopt;
    if (!cost && may_search && d_crc_bits >= LEAST_SEARCHED_CRC_BITS) {
        const size_t tries =
            (1 << std::min(d_crc_bits - RESERVED_CRC_BITS, MOST_SEARCH_BITS)) - 1;
        const double most_cost =
            d_crc_bits * M_LN2 + std::log(own.confidence / LEAST_REPAIRED_ODDS);
        cost = find_nearest(own, tries, most_cost, is_right);
    }
    const bool is_intact = cost && d_check_bits > 0;
    double confidence = own.confidence * std::exp(-cost.value_or(0));
    if (is_intact) {
        // A sum or a parity misses errors in two bits far more often than its width suggests.
        const double missed =
            std::exp2(-double(d_crc_bits ? d_crc_bits : std::min(d_check_bits, 4u)));
        // And none sees an error in the bits that it does not cover.
        const double unseen = odds_of_passing(own, is_right);
        confidence /= confidence * (1 + unseen) + (1 - confidence) * missed;
    }
    return { to_air(std::move(own.bits)), cost || d_check_bits > 0, is_intact, confidence };
}

bool frame_format::vouches_for(const bit_vector& air) const
{
    if (!has_strong_check() ||
        std::adjacent_find(air.begin(), air.end(), std::not_equal_to()) == air.end())
        return false;
    if (!d_is_shiftable)
        return true;
    // A frame that is read too early gains zeros at its start, and one read too late at its
    // end.
    const bit_vector own = from_air(air);
    return own.front() && own.back();
}

bit_vector frame_format::completed(bit_vector own) const
{
    if (own.size() < d_layout.fixed_bits)
        throw std::invalid_argument("the frame is too short");
    for (const frame_rule& rule : d_layout.rules) {
        uint64_t value = expected(rule, own);
        value = rule.swap_bytes ? swapped(value, rule.width) : value;
        const int at = frame_view{ d_layout, own }.index(rule.at);
        for (unsigned i = 0; i < rule.width; i++)
            own[at + i] = value >> (d_layout.lsb_first ? i : rule.width - 1 - i) & 1;
    }
    return own;
}

bit_vector frame_format::to_air(bit_vector own) const
{
    for (const frame_layer& layer : d_layout.layers)
        own = kernel::apply(layer, std::move(own));
    return own;
}

bit_vector frame_format::from_air(const bit_vector& air) const
{
    if (!has_layers())
        return air;
    bit_vector own = without_layers({ air }).bits;
    own.resize(std::max(own_length(own), d_layout.fixed_bits));
    return own;
}

soft_bits frame_format::without_layers(const soft_bits& air) const
{
    const auto& layers = d_layout.layers;
    if (!d_layout.length || std::all_of(layers.begin(), layers.end(), covers_all))
        return without_layers(air, d_layout.fixed_bits);
    // Where a layer ends depends on the frame's length. With padding several lengths fill the
    // same air bits, so the longest is tried, and then the one that its header gives.
    const int64_t most = std::max(most_own_bits(air.bits.size()), d_layout.fixed_bits);
    const int64_t excess =
        (most - d_layout.fixed_bits - d_layout.length->offset) % d_layout.length->factor;
    const unsigned longest = most - std::max<int64_t>(excess, 0);
    soft_bits own = without_layers(air, longest);
    const unsigned stated = own_length(own.bits);
    const bool is_other = stated != longest && air_bits_for(stated) == air.bits.size();
    return is_other ? without_layers(air, stated) : own;
}

soft_bits frame_format::without_layers(soft_bits air, unsigned own_bits) const
{
    const auto& layers = d_layout.layers;
    for (size_t k = layers.size(); k-- > 0;) {
        size_t bits = own_bits;
        for (size_t earlier = 0; earlier < k; earlier++)
            bits = length_after(layers[earlier], bits);
        air = undo(layers[k], std::move(air), bits);
    }
    return air;
}

uint64_t frame_format::expected(const frame_rule& rule, const bit_vector& own) const
{
    if (rule.type == frame_rule::kind::CONSTANT)
        return rule.init;
    const frame_view bits{ d_layout, own };
    const crc::table& table = d_crc_tables[&rule - d_layout.rules.data()];
    const int end = bits.index(rule.end);
    int at = bits.index(rule.first);
    if (rule.type == frame_rule::kind::CRC) {
        uint64_t state = crc::start(rule.crc);
        for (; at + 8 <= end; at += 8)
            state = crc::with_byte(
                table, state, bits.word(at, 8, end, rule.crc.reflect != d_layout.lsb_first));
        for (; at < end; at++)
            state = crc::with_bit(rule.crc, state, bits[at]);
        return crc::value(rule.crc, state);
    }
    uint64_t total = rule.init;
    for (; at < end; at += rule.stride) {
        const uint64_t word = bits.word(at, rule.word_bits, end, d_layout.lsb_first);
        total = rule.type == frame_rule::kind::SUM ? total + word : total ^ word;
    }
    total = (total ^ rule.xor_out) & mask_of(rule.width);
    if (rule.crc.width == 0)
        return total;
    uint64_t state = crc::start(rule.crc);
    for (unsigned i = 0; i < rule.width; i += 8) {
        const uint8_t byte = total >> i;
        state = crc::with_byte(table, state, rule.crc.reflect ? crc::reversed(byte, 8) : byte);
    }
    return crc::value(rule.crc, state);
}

bool frame_format::holds(const frame_rule& rule, const bit_vector& own) const
{
    const frame_view bits{ d_layout, own };
    return bits.number(bits.index(rule.at), rule.width, rule.swap_bytes) == expected(rule, own);
}

bool frame_format::header_holds(const bit_vector& own) const
{
    return own_length(own) > 0 &&
           std::all_of(d_layout.rules.begin(), d_layout.rules.end(), [&](const auto& rule) {
               return !is_in_header(rule, d_layout) || holds(rule, own);
           });
}

bool frame_format::all_hold(const bit_vector& own) const
{
    return own_length(own) == own.size() &&
           std::all_of(d_layout.rules.begin(), d_layout.rules.end(), [&](const auto& rule) {
               return holds(rule, own);
           });
}

} // namespace gr::backscatter
