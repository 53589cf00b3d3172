// SPDX-License-Identifier: GPL-3.0-or-later
#include "symbol_reader.h"

#include "kernel/dsp/numbers.h"
#include "kernel/frames/trellis.h"

#include <climits>
#include <cmath>

namespace gr::backscatter::kernel {
namespace {

constexpr double WANDER = 3e-4; // of the period, from one symbol to the next
constexpr double TRUST = 0.8;   // as scores are seldom Gaussian, nor the clock quite right
constexpr double LEAST_JITTER = 0.25; // in positions

//! A trellis's Channel, from each symbol's log-likelihood at each place.
struct symbol_channel {
    static constexpr bool MAY_PRUNE = true;
    struct memory {};
    size_t symbols, first;
    std::vector<double> logs;

    double fit(const uint8_t* chips, size_t count, size_t place, memory&) const
    {
        double total = 0;
        for (size_t k = first + place; count-- > 0 && k < logs.size() / symbols; k++)
            total += logs[k * symbols + *chips++];
        return total;
    }
};

class frame_view
{
public:
    frame_view(const deframer_config& config, const symbol_scores& scores, bool is_inverted)
        : d_config(config), d_scores(scores), d_flip(is_inverted * (config.symbols() - 1))
    {
    }

    double score(double time, unsigned symbol) const
    {
        return d_scores.at(time, symbol ^ d_flip);
    }
    //! The likeliest but \p left_out.
    unsigned best(double time, unsigned left_out = UINT_MAX) const
    {
        unsigned best = left_out == 0;
        for (unsigned symbol = 1; symbol < d_config.symbols(); symbol++)
            best =
                symbol != left_out && score(time, symbol) > score(time, best) ? symbol : best;
        return best;
    }
    unsigned decided(size_t k, double time) const
    {
        return k < d_config.sync_chips.size() ? d_config.sync_chips[k] : best(time);
    }
    double late_less_early(double time, unsigned symbol) const
    {
        return score(time + 1, symbol) - score(time - 1, symbol);
    }

private:
    const deframer_config& d_config;
    const symbol_scores& d_scores;
    unsigned d_flip;
};

//! The detector's slope and noise depend on the modulation, so the sync word measures them.
std::vector<double> symbol_times(const deframer_config& config,
                                 const frame_view& view,
                                 timing_filter::symbol first,
                                 size_t count)
{
    const size_t sync =
        std::min<size_t>(config.sync_chips.size(), symbol_candidate::MOST_SEARCHED);
    double slope = 0, squares = 0;
    for (size_t k = 0; k < sync; k++) {
        const double time = first.time + k * first.period;
        const unsigned symbol = config.sync_chips[k];
        slope +=
            (view.late_less_early(time - 1, symbol) - view.late_less_early(time + 1, symbol)) /
            2 / sync;
        squares += squared(view.late_less_early(time, symbol)) / sync;
    }
    const double position = 1 / first.period;
    timing_filter clock(first, WANDER, { position, 2 * position / sync }, count);
    for (size_t k = 0; k < count; k++, clock.advance()) {
        const double time = clock.time();
        if (slope > 0)
            clock.observe_with(
                time + std::clamp(view.late_less_early(time, view.decided(k, time)) / slope,
                                  -2.0,
                                  2.0),
                squares / squared(slope) + squared(LEAST_JITTER));
    }
    return clock.smoothed_times();
}

} // namespace

symbol_reading read_symbols(const deframer_config& config,
                            const symbol_scores& scores,
                            const symbol_candidate& start,
                            size_t bits)
{
    const frame_view view(config, scores, start.is_inverted);
    const size_t count = config.chips_through(bits), symbols = config.symbols();
    const std::vector<double> times = symbol_times(config, view, start.clock, count);

    symbol_reading reading;
    symbol_channel channel{ symbols, config.sync_chips.size(), {} };
    channel.logs.reserve(count * symbols);
    std::vector<double> leads(count);
    double mean = 0, squares = 0;
    for (size_t k = 0; k < count; k++) {
        const unsigned taken = view.decided(k, times[k]);
        const double own = view.score(times[k], taken),
                     lead = own - view.score(times[k], view.best(times[k], taken));
        mean += lead / count, squares += lead * lead / count;
        for (unsigned symbol = 0; symbol < symbols; symbol++)
            channel.logs.push_back(view.score(times[k], symbol) - own);
        leads[k] = lead;
    }
    // A wrong decision hides a negative lead, so each counts by its odds of being right (EM).
    const auto variance_at = [&] {
        return std::max(squares - mean * mean, 1e-6 * squares + 1e-100);
    };
    for (int round = 0; round < 4; round++) {
        const double scale = mean / variance_at();
        mean = 0;
        for (size_t k = 0; k < count; k++)
            mean += leads[k] * (k < channel.first ? 1 : std::tanh(scale * leads[k])) / count;
    }
    const double variance = variance_at();
    reading.trace.values.assign(&leads[0],
                                &leads[0] + std::min(count, frame_trace::MAX_POINTS));
    for (double& each : channel.logs)
        each *= 2 * TRUST * std::max(mean, 0.0) / variance;
    decoded_line line = trellis(config.line_code, config.state_after_sync, channel, {})
                            .decode(config.padded(bits), {}, config.robust);
    reading.data = std::move(line.data);
    reading.data.bits.resize(bits);
    reading.start = times[0], reading.end = times[channel.first + line.data_chips];
    reading.clock_error = (channel.first + line.data_chips) * config.samples_per_chip /
                              (reading.end - reading.start) -
                          1;
    reading.snr = mean * mean / variance;
    reading.trace.decisions.assign(reading.trace.values.size(), mean);
    reading.trace.points_per_bit = double(config.chips_per_bit()) / config.bits_per_chip();
    return reading;
}

} // namespace gr::backscatter::kernel
