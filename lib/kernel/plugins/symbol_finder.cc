// SPDX-License-Identifier: GPL-3.0-or-later
#include "symbol_finder.h"

#include <cmath>
#include <stdexcept>

namespace gr::backscatter::kernel {
namespace {

using namespace outcome;

constexpr int64_t BATCH = 256;
constexpr double TRIALS_PER_SYMBOL = 8; // of all places and clocks, that noise makes unlike
constexpr double CRC_GAIN = 4096;       // the least share of noise that a CRC turns away
constexpr unsigned HEADER_LOOKAHEAD_BITS = 2;
constexpr double CLOCK_MARGIN = 1.04;
constexpr double CLEARLY_BETTER = 1.1; // a frame's score, than that of one that began before

deframer_config checked(deframer_config config)
{
    if (!config.format || config.sync_chips.size() < 4 || config.samples_per_chip < 4 ||
        config.symbols() < 2 || config.symbols() > 256)
        throw std::invalid_argument("soft symbols need a frame with a sync word of at least 4");
    return config;
}

size_t searched_symbols(const deframer_config& config)
{
    return std::min(config.sync_chips.size(), symbol_candidate::MOST_SEARCHED);
}

//! The most wrong symbols in the sync word with which noise passes no oftener than \p rate.
unsigned errors_allowed(const deframer_config& config, double rate)
{
    const double count = searched_symbols(config), others = config.symbols() - 1;
    double term = std::pow(1 / (others + 1), count) * TRIALS_PER_SYMBOL, sum = term;
    unsigned errors = 0;
    while (errors < count / 4 &&
           (sum += term *= others * (count - errors) / (errors + 1)) < rate)
        errors++;
    return errors;
}

} // namespace

symbol_finder::symbol_finder(deframer_config config)
    : d_config(checked(std::move(config))),
      d_sure_errors(errors_allowed(d_config, d_config.false_alarms_per_chip)),
      d_most_errors(errors_allowed(d_config, d_config.false_alarms_per_chip * CRC_GAIN)),
      d_scores(d_config.symbols()),
      d_peaks(0, d_config.samples_per_chip / 2)
{
    // Nothing else would tell this tag from one whose sync word is nearly the same.
    if (!d_config.format->has_strong_check())
        d_most_errors = 0;
    const double length = searched_symbols(d_config) * d_config.samples_per_chip;
    const int reach = std::ceil(d_config.clock_tolerance * length / 2);
    for (int step = -reach; step <= reach; step++) { // by two positions over the sync word
        clock& next = d_clocks.emplace_back();
        next.period = d_config.samples_per_chip / (1 + 2 * step / length);
        for (size_t k = 0; k < searched_symbols(d_config); k++)
            next.offsets.push_back(std::lround(k * next.period));
    }
}

void symbol_finder::push(const float* scores, size_t count, std::vector<detection>& out)
{
    d_scores.append(scores, count);
    while (d_searched + BATCH + d_clocks[0].offsets.back() <= d_scores.end())
        search(BATCH);
    examine_candidates(false, out);
}

void symbol_finder::finish(std::vector<detection>& out)
{
    search(d_scores.end() - d_clocks[0].offsets.back() - d_searched);
    d_peaks.finish(d_candidates);
    examine_candidates(true, out);
    release_before(INFINITY, out);
    d_scores = symbol_scores(d_config.symbols()), d_searched = 0;
}

void symbol_finder::search(int64_t count)
{
    std::array<symbol_candidate, BATCH> best = {};
    for (const bool is_inverted : { false, true }) {
        const uint8_t flip = is_inverted * (d_config.symbols() - 1);
        for (const auto& [period, offsets] : d_clocks) {
            if (d_config.polarity == (is_inverted ? 1 : -1))
                break;
            std::array<uint8_t, BATCH> errors = {};
            for (size_t k = 0; k < offsets.size() && count > 0; k++) {
                const uint8_t *decided = d_scores.decisions(d_searched + offsets[k]),
                              wanted = d_config.sync_chips[k] ^ flip;
                for (int64_t i = 0; i < count; i++)
                    errors[i] += decided[i] != wanted;
            }
            for (int64_t i = 0; i < count; i++) {
                if (errors[i] > d_most_errors)
                    continue;
                symbol_candidate own{
                    { double(d_searched + i), period }, errors[i], is_inverted, 0
                };
                for (size_t k = 0; k < offsets.size(); k++)
                    own.score +=
                        d_scores.at(own.clock.time + k * period, d_config.sync_chips[k] ^ flip);
                best[i] = own.score > best[i].score ? own : best[i];
            }
        }
    }
    for (int64_t i = 0; i < count; i++, d_searched++) {
        d_peaks.reach(d_searched, d_candidates);
        if (d_peaks.is_topped_by(best[i].score))
            d_peaks.hold(d_searched, best[i].score, best[i]);
    }
}

void symbol_finder::examine_candidates(bool has_ended, std::vector<detection>& out)
{
    const auto beats = [](const attempt& later, const attempt& held) {
        const bool is_packet = later.outcome == PACKET;
        return is_packet != (held.outcome == PACKET)
                   ? is_packet
                   : later.score > CLEARLY_BETTER * held.score;
    };
    for (; !d_candidates.empty(); d_candidates.pop_front(), d_bits = 0) {
        const symbol_candidate& start = d_candidates.front();
        release_before(start.clock.time, out);
        // Within a packet, only a far better start is worth the work.
        if (d_best.held() && !beats({ PACKET, start.score }, *d_best.held()))
            continue;
        std::optional<attempt> next = examine(start, has_ended);
        if (!next)
            break;
        const double symbols = next->frame ? next->frame->end - next->frame->start - 1
                                           : d_config.sync_chips.size();
        d_best.enter(
            std::move(*next), start.clock.time + symbols * d_config.samples_per_chip, beats);
    }
    const double unsettled = d_candidates.empty() ? d_peaks.settled_until(d_searched)
                                                  : d_candidates.front().clock.time;
    release_before(unsettled, out);
    d_scores.forget_before(unsettled - d_config.samples_per_chip);
}

std::optional<symbol_finder::attempt> symbol_finder::examine(const symbol_candidate& start,
                                                             bool has_ended)
{
    const frame_format& format = *d_config.format;
    const double symbol = d_config.samples_per_chip;
    const auto has_arrived = [&](size_t bits) {
        const double length = (d_config.chips_through(bits) + 2) * start.clock.period;
        return has_ended || start.clock.time + CLOCK_MARGIN * length < d_scores.end();
    };
    const auto failed = [&](const char* stage) {
        return attempt{ start.errors <= d_sure_errors ? stage : NOISE, start.score };
    };
    if (format.header_bits() == 0)
        d_bits = format.longest();
    if (d_bits == 0) {
        const size_t bits = format.header_bits() + HEADER_LOOKAHEAD_BITS;
        if (!has_arrived(bits))
            return std::nullopt;
        soft_bits header = read_symbols(d_config, d_scores, start, bits).data;
        header.bits.resize(format.header_bits());
        if ((d_bits = format.air_length(header)) == 0)
            return failed(HEADER);
    }
    if (!has_arrived(d_bits))
        return std::nullopt;
    symbol_reading symbols = read_symbols(d_config, d_scores, start, d_bits);
    if (has_ended && symbols.end - symbol / 2 > d_scores.end())
        return failed(CUT_OFF);
    frame_reading reading = format.read(symbols.data, d_config.robust);
    if (!reading.is_possible)
        return failed(CONSTANT);
    if (start.errors > d_sure_errors && !reading.is_intact)
        return failed(NOISE);

    detection found;
    found.bits = std::move(reading.air_bits), found.intact = reading.is_intact;
    found.confidence =
        format.has_strong_check() ? reading.confidence : tempered(reading.confidence);
    found.start = symbols.start / symbol, found.end = symbols.end / symbol;
    found.clock_error = symbols.clock_error, found.chip_snr = symbols.snr;
    found.trace = std::move(symbols.trace);
    const char* result =
        of_frame(d_config, found.intact, found.confidence >= d_config.min_confidence);
    return attempt{ result, start.score, std::move(found) };
}

void symbol_finder::release_before(double position, std::vector<detection>& out)
{
    if (std::optional<attempt> winner = d_best.release(position)) {
        d_outcomes[winner->outcome]++;
        if (winner->outcome == PACKET || (winner->frame && d_config.keep_bad))
            out.push_back(std::move(*winner->frame));
    }
}

} // namespace gr::backscatter::kernel
