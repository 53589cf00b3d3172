// SPDX-License-Identifier: GPL-3.0-or-later
#include "sensor_finder.h"

#include "kernel/dsp/numbers.h"
#include "kernel/dsp/order_statistics.h"
#include "kernel/sync/vertex.h"
#include "path_squares.h"
#include "sideband_weights.h"

#include <stdexcept>

namespace gr::backscatter::kernel {
namespace {

constexpr double PADDING = 3;
constexpr size_t LEAST_LENGTH = 16, MOST_LENGTH = 1 << 22;
// In steps of the resolution, which is one over the interval.
constexpr double SIDELOBE_REACH = 4, NEARBY_NOISE_REACH = 24, HALF_REACH = 8;
constexpr double MIRROR_AMPLITUDE = 0.25; // the least that echoes leave of the other sideband
constexpr double JAMMED = 4;              // a sideband's noise over the other's
constexpr double HARMONIC_ALLOWANCE = 2;
constexpr double LEAST_AMPLITUDE = 1e-5; // of the carrier's; under it lie the receiver's spurs
constexpr double DYNAMIC_RANGE = 1e7;    // in one channel
constexpr double MOST_MISSING = 0.02;    // of the last interval
// Of a Hann window: its noise bandwidth in bins, and its error over the Cramér-Rao bound.
constexpr double HANN_BANDWIDTH = 1.5, HANN_ERROR = 1.53;
constexpr double HALVES_ERROR = 4, CLEAR_DEVIATIONS = 3; // their difference's, over the whole's

size_t length_of(const sensor_config& config)
{
    const double length = config.interval * config.channels.channel_rate();
    if (!(length >= LEAST_LENGTH && length <= MOST_LENGTH &&
          config.false_alarms_per_reading > 0) ||
        config.bands.size() != config.channels.tones.size())
        throw std::invalid_argument("sensors need an interval, a false alarm rate and bands");
    return length;
}

//! Near its top, a windowed line is closest to a parabola in decibels.
double log_vertex(double below, double peak, double above)
{
    constexpr double TINY = 1e-300;
    return vertex(std::log(below + TINY), std::log(peak + TINY), std::log(above + TINY));
}

//! That the sum over the sidebands passes with this chance, if noise is known from \p known
//! bins.
double threshold_for(double chance, size_t sides, double known)
{
    const double surprise = std::max(3.0, -std::log(chance));
    const double level = surprise + (sides - 1) * std::log1p(surprise);
    return known * std::expm1(level / known);
}

} // namespace

sensor_finder::sensor_finder(sensor_config config)
    : d_config(std::move(config)),
      d_channels(std::make_unique<tone_channels>(d_config.channels)),
      d_rate(d_config.channels.channel_rate()),
      d_length(length_of(d_config)),
      d_fft(power_of_two_near(PADDING * d_length, LEAST_LENGTH, 4 * MOST_LENGTH), fft::FORWARD),
      d_bin_hz(d_rate / d_fft.size()),
      d_padding(double(d_fft.size()) / d_length),
      d_sides(d_channels->sides())
{
}

int64_t sensor_finder::start_of(int64_t interval) const
{
    return std::llround(interval * d_config.interval * d_rate);
}

void sensor_finder::push(const gr_complex* in, size_t count, std::vector<sensor_reading>& out)
{
    d_channels->push(in, count, [&] { read_intervals(d_channels->end(), out); });
}

void sensor_finder::finish(std::vector<sensor_reading>& out)
{
    d_channels->finish();
    read_intervals(d_channels->end() + 1 + MOST_MISSING * d_length, out);
    d_channels = std::make_unique<tone_channels>(d_config.channels);
    d_interval = 0;
}

void sensor_finder::read_intervals(int64_t end, std::vector<sensor_reading>& out)
{
    for (; start_of(d_interval) + int64_t(d_length) <= end; d_interval++) {
        std::vector<sensor_reading> found;
        for (unsigned sensor = 0; sensor < d_config.bands.size(); sensor++) {
            if (std::optional<sensor_reading> reading = read(sensor))
                found.push_back(std::move(*reading));
        }
        for (const sensor_reading& own : found) {
            const auto makes_it = [&](const sensor_reading& other) {
                return is_harmonic(own, other);
            };
            if (d_config.tones.empty() || std::none_of(found.begin(), found.end(), makes_it)) {
                out.push_back(own);
                d_outcomes[outcome::PACKET]++;
            }
        }
    }
    d_channels->forget_before(start_of(d_interval));
}

//! A square wave has a line at each multiple of its frequency, weaker by that multiple or more.
bool sensor_finder::is_harmonic(const sensor_reading& own, const sensor_reading& other) const
{
    const double hz = d_config.tones.at(own.sensor) + own.hz;
    const double fundamental = d_config.tones.at(other.sensor) + other.hz;
    const double multiple = std::round(hz / fundamental);
    const double doubt = std::hypot(own.uncertainty_hz, multiple * other.uncertainty_hz);
    return multiple >= 2 && own.amplitude * multiple < HARMONIC_ALLOWANCE * other.amplitude &&
           std::abs(hz - multiple * fundamental) <
               CLEAR_DEVIATIONS * doubt + 1 / d_config.interval;
}

void sensor_finder::transform(const gr_complex* values, size_t count, std::vector<float>& out)
{
    for (size_t i = 0; i < count; i++)
        d_fft.input()[i] =
            values[i] * ((1 - std::cos(float(TURN * (i + 0.5) / count))) / count);
    std::fill(d_fft.input() + count, d_fft.input() + d_fft.size(), 0);
    out.resize(d_fft.size());
    powers(d_fft.run(), out.size(), out.data());
}

float sensor_finder::noise_in(const side& own, int first, int last) const
{
    std::vector<float> some;
    for (int bin = first; bin <= last; bin += d_padding)
        some.push_back(own.powers[wrapped(bin)]);
    return median(std::move(some)) / M_LN2 + 1e-30;
}

//! The strongest peak that both sidebands can hold. A line on one side alone is no tag.
std::optional<int> sensor_finder::best_line(int first, int last) const
{
    const auto clarity = [&](int bin) {
        double sum = 0;
        for (const side& own : d_sides)
            sum += own.powers[wrapped(bin)] / own.noise;
        return sum;
    };
    const auto is_mirrored = [&](int bin) {
        const side &a = d_sides.front(), &b = d_sides.back();
        const float in_a = std::sqrt(a.powers[wrapped(bin)]),
                    in_b = std::sqrt(b.powers[wrapped(bin)]);
        const auto hidden = [](const side& own, const side& other) { // by a jammer's noise
            return own.noise > JAMMED * other.noise ? CLEAR_DEVIATIONS * std::sqrt(own.noise)
                                                    : 0;
        };
        const double room = std::min(in_a + hidden(a, b), in_b + hidden(b, a));
        return room >= MIRROR_AMPLITUDE * std::max(in_a, in_b) &&
               room >= CLEAR_DEVIATIONS * std::sqrt(std::min(a.noise, b.noise));
    };
    const int reach = SIDELOBE_REACH * d_padding;
    std::optional<int> best;
    double most = 0;
    for (int bin = first; bin <= last; bin++) {
        const double own = clarity(bin);
        bool is_peak = own > most && is_mirrored(bin);
        for (int beside = 1; is_peak && beside <= reach; beside++)
            is_peak = own >= clarity(bin - beside) && own >= clarity(bin + beside);
        if (is_peak)
            most = own, best = bin;
    }
    return best;
}

double sensor_finder::half_peak(size_t half, int near)
{
    const int reach = HALF_REACH * d_padding;
    std::vector<double> sums(2 * reach + 3);
    std::vector<float> spectrum;
    for (const side& own : d_sides) {
        transform(&own.values[half * (d_length / 2)], d_length / 2, spectrum);
        for (size_t k = 0; k < sums.size(); k++)
            sums[k] += spectrum[wrapped(near - reach - 1 + k)] / own.noise;
    }
    const double* peak = std::max_element(&sums[1], &sums.back());
    return (peak - sums.data() + log_vertex(peak[-1], peak[0], peak[1])) * d_bin_hz;
}

std::optional<sensor_reading> sensor_finder::read(unsigned sensor)
{
    const int64_t start = start_of(d_interval);
    const int passed = d_config.channels.tones[sensor].pass / d_bin_hz;
    const int first = std::floor(d_config.bands[sensor].first / d_bin_hz);
    const int last = std::ceil(d_config.bands[sensor].second / d_bin_hz);
    for (size_t index = 0; index < d_sides.size(); index++) {
        side& own = d_sides[index];
        own.values.resize(d_length);
        d_channels->copy(sensor, index, start, d_length, own.values.data());
        transform(own.values.data(), d_length, own.powers);
        own.bins.resize(last - first + 1);
        for (int bin = first; bin <= last; bin++)
            own.bins[bin - first] = d_fft.output()[wrapped(bin)];
        zero_unusable(own.powers.data(), own.powers.size());
        own.noise = std::max<float>(noise_in(own, -passed, passed),
                                    *std::max_element(own.powers.begin(), own.powers.end()) /
                                        DYNAMIC_RANGE);
    }
    const std::optional<int> line = best_line(first, last);
    if (!line)
        return std::nullopt;

    // The skirt of a strong neighbour, or of the carrier, is noise that the whole band hides.
    const int nearby = NEARBY_NOISE_REACH * d_padding;
    double around[3] = {}, weight = 0;
    for (side& own : d_sides) {
        own.noise = std::max(own.noise, noise_in(own, *line - nearby, *line + nearby));
        weight += 1 / own.noise;
        for (int k = 0; k < 3; k++)
            around[k] += own.powers[wrapped(*line + k - 1)] / own.noise;
    }
    // A median under this window is worth about a third as many bins in a mean.
    const double known = d_sides.size() * std::max(8.0, 2 * passed / d_padding / 3);
    const double chance = d_config.false_alarms_per_reading / (last - first + 1);
    const auto carrier = d_channels->carrier_at(start + d_length / 2);
    sensor_reading reading;
    reading.amplitude = std::sqrt(around[1] / weight);
    if (!(around[1] > threshold_for(chance, d_sides.size(), known)) ||
        reading.amplitude < LEAST_AMPLITUDE * carrier.amplitude)
        return std::nullopt;

    reading.sensor = sensor;
    reading.start = d_interval * d_config.interval,
    reading.end = reading.start + d_config.interval;
    reading.hz = (*line + log_vertex(around[0], around[1], around[2])) * d_bin_hz;
    reading.energy_to_noise = HANN_BANDWIDTH * (around[1] - d_sides.size());
    const double by_noise =
        HANN_ERROR * std::sqrt(6 / reading.energy_to_noise) / (TURN * d_config.interval);
    const double moved = half_peak(1, *line) - half_peak(0, *line);
    const double unexplained =
        squared(moved) - squared(CLEAR_DEVIATIONS * HALVES_ERROR * by_noise);
    reading.uncertainty_hz = std::sqrt(squared(by_noise) + std::max(0.0, unexplained) / 4);
    const side &upper = d_sides.front(), &lower = d_sides.back();
    const auto is_heard = [&](const side& own) {
        return own.powers[wrapped(*line)] > squared(CLEAR_DEVIATIONS) * own.noise;
    };
    const bool has_phase =
        d_sides.size() == 2 && carrier.amplitude > 0 && is_heard(upper) && is_heard(lower);
    const gr_complex cross = times_conj(upper.bins[*line - first], lower.bins[*line - first]);
    reading.notes = { carrier.hz,
                      carrier.amplitude,
                      reading.hz,
                      double(d_sides.size()),
                      has_phase ? path_phase(cross) : NAN };
    if (d_config.traces_path && has_phase)
        reading.path_points = path_points_of_tone(upper.values,
                                                  lower.values,
                                                  reading.hz / d_rate,
                                                  carrier.amplitude,
                                                  reading.start,
                                                  reading.end);

    const int step = (last - first) / frame_trace::MAX_POINTS + 1;
    for (int bin = first; bin <= last; bin += step) {
        float most = 1e-3;
        for (int k = bin; k < bin + step; k++)
            most = std::max(most, d_sides[0].powers[wrapped(k)] / d_sides[0].noise);
        reading.trace.values.push_back(10 * std::log10(most));
        reading.trace.decisions.push_back(
            bin <= *line && *line < bin + step ? reading.trace.values.back() : 0);
    }
    reading.trace.points_per_bit = reading.trace.values.size() / 256.0;
    return reading;
}

} // namespace gr::backscatter::kernel
