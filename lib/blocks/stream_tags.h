// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <optional>

namespace gr::backscatter::tags {

// From sources; see watched_source.
inline const pmt::pmt_t RX_RATE = pmt::mp("rx_rate");
inline const pmt::pmt_t RX_TIME = pmt::mp("rx_time");
inline const pmt::pmt_t RX_FREQ = pmt::mp("rx_freq");
inline const pmt::pmt_t UTC = pmt::mp("utc");
inline const pmt::pmt_t RETUNED = pmt::mp("retuned");

// From one stage to the next.
inline const pmt::pmt_t RESTART = pmt::mp("restart"); //!< seconds since the input's start
inline const pmt::pmt_t UTC_AT_START = pmt::mp("utc_at_start"); //!< of the input
inline const pmt::pmt_t SETTINGS = pmt::mp("new_settings");     //!< a dict of those that change

//! Whether the second column is a steady carrier's phase from here on. A restart ends that.
inline const pmt::pmt_t HAS_PHASE = pmt::mp("has_phase");
//! A tuple of slow measurements, of which the first is a steady carrier's frequency.
inline const pmt::pmt_t NOTES = pmt::mp("notes");
//! A tuple: where a blanked burst starts and ends, in samples after the tag.
inline const pmt::pmt_t ERASURE = pmt::mp("erasure");

//! gr-soapy and gr-uhd repeat the tags of their first sample after an overflow.
inline bool is_gap(const gr::tag_t& tag)
{
    return tag.offset > 0 && (pmt::eq(tag.key, RX_RATE) || pmt::eq(tag.key, RX_TIME));
}

inline bool holds_seconds(const gr::tag_t& tag, const pmt::pmt_t& key)
{
    return pmt::eq(tag.key, key) && pmt::is_real(tag.value);
}

inline bool is_retune(const gr::tag_t& tag)
{
    return pmt::eq(tag.key, RETUNED) && pmt::is_real(tag.value);
}

inline bool is_restart(const gr::tag_t& tag) { return holds_seconds(tag, RESTART); }

inline bool is_change(const gr::tag_t& tag)
{
    return pmt::eq(tag.key, SETTINGS) && pmt::is_dict(tag.value);
}

//! These would be wrong at another rate.
inline bool is_radios(const gr::tag_t& tag)
{
    return pmt::eq(tag.key, RX_RATE) || pmt::eq(tag.key, RX_TIME) || pmt::eq(tag.key, RX_FREQ);
}

//! A tuple, since a time sink prints 15 digits for each number of a vector.
inline pmt::pmt_t tuple_of(const std::vector<double>& numbers)
{
    const pmt::pmt_t each = pmt::make_vector(numbers.size(), pmt::PMT_NIL);
    for (size_t i = 0; i < numbers.size(); i++)
        pmt::vector_set(each, i, pmt::from_double(numbers[i]));
    return pmt::to_tuple(each);
}

inline std::optional<std::vector<double>> numbers_in(const gr::tag_t& tag,
                                                     const pmt::pmt_t& key)
{
    if (!pmt::eq(tag.key, key) || !pmt::is_tuple(tag.value))
        return std::nullopt;
    std::vector<double> numbers;
    for (size_t i = 0; i < pmt::length(tag.value); i++)
        numbers.push_back(pmt::to_double(pmt::tuple_ref(tag.value, i)));
    return numbers;
}

//! The input up to the next break. A block takes one of these in each call.
struct unbroken_run {
    int length;
    bool starts_with_break = false;
    std::vector<gr::tag_t> tags; //!< in order

    template <typename IsBreak>
    unbroken_run(std::vector<gr::tag_t> all, uint64_t first, int available, IsBreak is_break)
        : length(available)
    {
        std::stable_sort(all.begin(), all.end(), [](const auto& a, const auto& b) {
            return a.offset < b.offset;
        });
        for (const gr::tag_t& tag : all) {
            starts_with_break |= is_break(tag) && tag.offset == first;
            if (is_break(tag) && tag.offset > first)
                length = std::min<int>(length, tag.offset - first);
        }
        for (const gr::tag_t& tag : all) {
            if (tag.offset < first + length)
                tags.push_back(tag);
        }
    }
};

} // namespace gr::backscatter::tags
