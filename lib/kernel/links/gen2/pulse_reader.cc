// SPDX-License-Identifier: GPL-3.0-or-later
#include "pulse_reader.h"
#include "kernel/dsp/numbers.h"
#include "kernel/dsp/simd.h"

namespace gr::backscatter::kernel::gen2 {
namespace {

constexpr double SMOOTHING_SECONDS = 2e-6; // the shortest pulse
constexpr double LEVEL_SECONDS = 25e-6;
constexpr int64_t LEVEL_STRIDE = 4; // samples
// Above a half, because a single sideband's quadrature part fills its dips.
constexpr float FALL_SHARE = 0.58f, RISE_SHARE = 0.7f;

// All wider than the standard's, since slow edges move a crossing by microseconds.
constexpr double SHORTEST_DELIMITER_SECONDS = 5e-6, LONGEST_DIP_SECONDS = 40e-6;
constexpr double SHORTEST_TARI_SECONDS = 4e-6, LONGEST_TARI_SECONDS = 36e-6;
constexpr double LEAST_RTCAL_TARIS = 1.8, MOST_RTCAL_TARIS = 4;
// In RTcals. A 0 and a 1 lie equally far from a half.
constexpr double LONGEST_TRCAL = 3.4, LONGEST_SYMBOL = 0.9, SHORTEST_SYMBOL = 0.18;
constexpr double MOST_SYMBOL_ERROR = 0.08, LEAST_SYMBOL_MARGIN = 0.02;

constexpr double STEADY_BEFORE_SECONDS = 25e-6, MOST_RIPPLE = 0.17, MOST_STEP = 0.3;
constexpr double LONGEST_FALL_SECONDS = 500e-6, SLOPE_SECONDS = 6e-6, LEAST_SLOPE = 1.03;
constexpr double KEPT_SECONDS = 1e-3;
constexpr size_t SYNC_DIPS = 3, FEWEST_BITS = 4, MOST_DIPS = 4400;

//! The mean of \p span values from each of \p count on. It doubles their sums in place, since a
//! running sum would wait for each addition.
BACKSCATTER_SIMD void
moving_means(float* values, size_t span, size_t count, float* __restrict out)
{
    const float scale = 1.0f / span;
    std::fill_n(out, count, 0);
    for (size_t width = 1, left = span; left > 0; width *= 2) {
        if (left & width) {
            for (size_t i = 0; i < count; i++)
                out[i] += scale * values[i];
            values += width, left -= width;
        }
        const size_t pairs = left > 0 ? count + left - 2 * width : 0;
#pragma omp simd
        for (size_t i = 0; i < pairs; i++)
            values[i] += values[i + width];
    }
}

//! How many of the first values lie on one side of \p threshold.
BACKSCATTER_SIMD int64_t run_length(const float* values,
                                    int64_t count,
                                    float threshold,
                                    bool is_below)
{
    const int beyond = is_below ? -1 : 0;
    int64_t i = 0;
    while (i + int64_t(LANES) <= count && !any_lane((lanes(values + i) < threshold) ^ beyond))
        i += LANES;
    while (i < count && (values[i] < threshold) == is_below)
        i++;
    return i;
}

} // namespace

pulse_reader::pulse_reader(double sample_rate)
    : d_sample_rate(sample_rate),
      d_span(std::max(1L, std::lround(SMOOTHING_SECONDS * sample_rate))),
      d_held(d_span - 1)
{
}

void pulse_reader::smooth(const float* envelope, size_t count)
{
    d_smooth.forget_before(d_smooth.end() - int64_t(KEPT_SECONDS * d_sample_rate));
    d_sums = d_held;
    d_sums.insert(d_sums.end(), envelope, envelope + count);
    d_held.assign(d_sums.begin() + count, d_sums.end());
    moving_means(d_sums.data(), d_span, count, d_smooth.grow(count));
}

void pulse_reader::push(const float* envelope, size_t count, std::vector<interruption>& out)
{
    int64_t position = d_smooth.end();
    smooth(envelope, count);
    const float* const values = d_smooth.at(d_smooth.begin());
    const int64_t begin = d_smooth.begin(), end = d_smooth.end();
    const auto value = [&] { return values[position - begin]; };
    const auto pass = [&](int64_t limit, float threshold, bool is_below) {
        position +=
            run_length(values + (position - begin), limit - position, threshold, is_below);
    };
    if (position < d_span && d_span <= end) {
        position = d_span - 1;
        d_level = value();
    }

    while (position < end) {
        float level = d_level;
        if (d_is_low) {
            const int64_t limit = d_fall + LONGEST_DIP_SECONDS * d_sample_rate + 1;
            pass(std::min(end, limit), RISE_SHARE * level, true);
            if (position == end)
                break;
            d_is_low = false;
            if (position < limit) {
                add_dip({ d_fall, crossing(position, RISE_SHARE * level) });
            } else { // the carrier is off, or weaker
                close_command(out);
                out.push_back({ seconds_at(top_of_fall()), seconds_at(position) });
                d_level = value();
            }
            position++;
            continue;
        }
        if (d_dips.empty()) {
            position = follow_level(position);
            level = d_level;
        } else {
            pass(std::min<double>(end, std::ceil(d_deadline)), FALL_SHARE * level, false);
            if (position >= d_deadline) {
                close_command(out);
                continue;
            }
        }
        if (position < end) {
            d_is_low = true;
            d_fall = crossing(position++, FALL_SHARE * level);
        }
    }
}

//! Returns where the envelope next falls, or ends.
int64_t pulse_reader::follow_level(int64_t position)
{
    static_assert(LEVEL_STRIDE == 4);
    const float gain = std::min(0.25, LEVEL_STRIDE / (LEVEL_SECONDS * d_sample_rate));
    float level = d_level;
    const int64_t end = d_smooth.end();
    while (position < end && d_smooth[position] >= FALL_SHARE * level) {
        const float* next = d_smooth.at(position);
        if (position++ % LEVEL_STRIDE != 0)
            continue;
        level = level * (1 - gain) + next[0] * gain;
        if (position + LEVEL_STRIDE <= end &&
            std::min(std::min(next[1], next[2]), next[3]) >= FALL_SHARE * level)
            position += LEVEL_STRIDE - 1;
    }
    d_level = level;
    return position;
}

void pulse_reader::finish(std::vector<interruption>& out)
{
    close_command(out);
    if (d_is_low)
        out.push_back({ seconds_at(d_fall), seconds_at(d_smooth.end()) });
}

double pulse_reader::settled_until() const
{
    return seconds_at(!d_dips.empty() ? d_dips[0].fall
                      : d_is_low      ? d_fall
                                      : d_smooth.end() - 1);
}

double pulse_reader::seconds_at(double position) const
{
    return (position - (d_span - 1) / 2.0) / d_sample_rate;
}

double pulse_reader::crossing(int64_t position, float level) const
{
    const float now = d_smooth[position], before = d_smooth[std::max<int64_t>(0, position - 1)];
    const double early =
        now == before ? 0 : std::clamp((now - level) / (now - before), 0.f, 1.f);
    return position - early;
}

//! A reader turns its carrier off slowly, and the slope would pass for more of a reply.
double pulse_reader::top_of_fall() const
{
    const int64_t stride = std::ceil(SLOPE_SECONDS * d_sample_rate);
    const int64_t earliest = std::max(0.0, d_fall - LONGEST_FALL_SECONDS * d_sample_rate);
    int64_t top = std::max(0.0, d_fall);
    while (top - stride >= earliest && d_smooth[top - stride] > LEAST_SLOPE * d_smooth[top])
        top -= stride;
    return top;
}

//! A false start gives way, dip by dip, to what follows it.
void pulse_reader::add_dip(dip latest)
{
    d_dips.push_back(latest);
    if (d_dips.size() > SYNC_DIPS && !can_be_command())
        d_dips = { latest };
    while (!d_dips.empty() && !can_be_command())
        d_dips.erase(d_dips.begin());
    if (!d_dips.empty())
        d_deadline = latest.rise + patience();
}

//! Of the symbols after RTcal, it looks only at the last.
bool pulse_reader::can_be_command() const
{
    const size_t count = d_dips.size();
    if (count > SYNC_DIPS) {
        const double length = interval(count - 1) / interval(2);
        return count <= MOST_DIPS && length > SHORTEST_SYMBOL &&
               length < (count == SYNC_DIPS + 1 ? LONGEST_TRCAL : LONGEST_SYMBOL);
    }
    const auto is_within = [](double value, double low, double high) {
        return low <= value && value <= high;
    };
    const dip& delimiter = d_dips[0];
    if (delimiter.rise - delimiter.fall < SHORTEST_DELIMITER_SECONDS * d_sample_rate)
        return false;
    if (count > 1 &&
        !is_within(interval(1) / d_sample_rate, SHORTEST_TARI_SECONDS, LONGEST_TARI_SECONDS))
        return false;
    if (count < SYNC_DIPS)
        return true;
    const double edge = delimiter.fall - interval(1) / 3 - d_span;
    const double from = edge - interval(1) - STEADY_BEFORE_SECONDS * d_sample_rate;
    return is_within(interval(2) / interval(1), LEAST_RTCAL_TARIS, MOST_RTCAL_TARIS) &&
           is_steady(std::max(from, d_last_settled), edge);
}

//! How long the carrier can stay up within a command, in samples.
double pulse_reader::patience() const
{
    if (d_dips.size() < SYNC_DIPS)
        return d_dips.size() == 1 ? LONGEST_TARI_SECONDS * d_sample_rate
                                  : MOST_RTCAL_TARIS * interval(1);
    return interval(2) * (d_dips.size() == SYNC_DIPS ? LONGEST_TRCAL : LONGEST_SYMBOL);
}

//! What lies outside the stream counts as steady.
bool pulse_reader::is_steady(double from, double to) const
{
    const int64_t first = std::max<double>(from, std::max(d_span, d_smooth.begin()));
    const int64_t end = std::min<double>(to, d_smooth.end());
    if (end <= first)
        return true;
    double sum = 0, squares = 0;
    for (int64_t i = first; i < end; i++)
        sum += d_smooth[i], squares += squared<double>(d_smooth[i]);
    const double mean = sum / (end - first), variance = squares / (end - first) - squared(mean);
    return variance < squared(MOST_RIPPLE * mean) &&
           std::abs(mean - d_level) < MOST_STEP * d_level;
}

void pulse_reader::close_command(std::vector<interruption>& out)
{
    if (d_dips.size() >= SYNC_DIPS + FEWEST_BITS) {
        const double rtcal = interval(2), end = d_dips.back().rise;
        const bool has_trcal = interval(SYNC_DIPS) > LONGEST_SYMBOL * rtcal;
        interruption& command = out.emplace_back();
        double nearest = 1, farthest = 0, margins = 0;
        for (size_t i = SYNC_DIPS + has_trcal; i < d_dips.size(); i++) {
            const double margin = interval(i) / rtcal - 0.5;
            command.bits.push_back(margin > 0);
            nearest = std::min(nearest, std::abs(margin));
            farthest = std::max(farthest, std::abs(margin));
            margins += std::abs(margin);
        }
        command.start = seconds_at(d_dips[0].fall);
        command.end = seconds_at(end);
        command.rtcal = rtcal / d_sample_rate;
        // The 0 after the delimiter is a poor measure: its first edge has another shape.
        command.tari = command.rtcal * (0.5 - margins / command.bits.size());
        command.trcal = has_trcal ? interval(SYNC_DIPS) / d_sample_rate : 0;
        d_last_settled = end + rtcal / 6;
        command.is_tidy = nearest > LEAST_SYMBOL_MARGIN &&
                          farthest - nearest < 2 * MOST_SYMBOL_ERROR &&
                          d_smooth.end() >= d_deadline && is_steady(d_last_settled, d_deadline);
        command.level = d_level;
    }
    d_dips.clear();
}

} // namespace gr::backscatter::kernel::gen2
