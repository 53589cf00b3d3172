// SPDX-License-Identifier: GPL-3.0-or-later
#include "lamp_canceller.h"

#include "kernel/dsp/numbers.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <complex>

namespace gr::backscatter::kernel {
namespace {

// From one search to the next, in its own lengths. After a tag's line it is longer.
constexpr int64_t SEARCH_SPACING = 3, REFUSED_SPACING = 8;
constexpr double LEAST_COHERENT_SHARE = 0.75;
constexpr double MAINS_WANDER = 3e-5; // a period, which follows a drift of 0.3% a second
constexpr double MAINS_RANGE = 0.03;
constexpr double MOST_DELAY = 0.02; // in periods. A fit that says more has failed
constexpr timing_filter::prior SEARCHED = { 1e-2, 1e-3 }, TRACKED = { 1e-3, 1e-4 };
constexpr int REFINING_HARMONICS[] = { 4, 16, 64 }, ALIGNMENTS = 2;
constexpr double LEAST_SNR = 4;
constexpr int MOST_PULSES = 3; // a lamp on each phase of the mains
constexpr int PARTS = 16;      // of a period

struct outline {
    double swing; //!< from the mean between the pulses to that within them
    int pulses;
};

//! Along the waveform's main axis. A pulse crosses the middle third of its range.
outline outline_of(const std::vector<gr_complex>& waveform)
{
    gr_complex pseudo = 0;
    for (const gr_complex x : waveform)
        pseudo += times(x, x);
    const gr_complex axis = std::polar(1.0f, std::arg(pseudo) / 2);
    std::vector<float> levels(waveform.size());
    for (size_t i = 0; i < levels.size(); i++)
        levels[i] = times_conj(waveform[i], axis).real();
    std::rotate(levels.begin(), std::min_element(levels.begin(), levels.end()), levels.end());
    const float low = levels[0], range = *std::max_element(levels.begin(), levels.end()) - low;
    int pulses = 0;
    bool is_high = false;
    double sums[2] = {}, counts[2] = {};
    for (const float level : levels) {
        const bool was_high = is_high;
        is_high = 3 * (level - low) > (was_high ? 1 : 2) * range;
        pulses += is_high && !was_high;
        sums[is_high] += level, counts[is_high]++;
    }
    return { pulses ? sums[1] / counts[1] - sums[0] / counts[0] : 0, pulses };
}

/*!
 * How much more the samples change from period to period in one part of it than in another, as
 * an amplitude. Packets that come once a period have a mean shape too, which is less than this.
 * A change of a whole part is left out, as that is phase noise or fading.
 */
double packet_swing(const gr_complex* samples, int64_t count, double period)
{
    std::array<double, PARTS> energies = {};
    const int64_t lag = std::lround(period), periods = count / period - 2;
    for (int64_t part = 0; part < periods * PARTS; part++) {
        const int64_t first = part * period / PARTS, end = (part + 1) * period / PARTS;
        gr_complex sum = 0;
        for (int64_t i = first; i < end; i++) {
            const gr_complex change = samples[i + lag] - samples[i];
            sum += change, energies[part % PARTS] += std::norm(change);
        }
        energies[part % PARTS] -= std::norm(sum) / std::max<int64_t>(1, end - first);
    }
    const auto [least, most] = std::minmax_element(energies.begin(), energies.end());
    return std::sqrt((*most - *least) * PARTS / (periods * period));
}

//! The same waveform, about an origin that is later by so many \p periods.
void move_origin(harmonics& series, double periods)
{
    const std::complex<double> step = std::polar(1.0, TURN * periods);
    std::complex<double> turn = std::polar(1.0, -TURN * periods * (series.size() / 2));
    for (gr_complex& harmonic : series)
        harmonic = times(harmonic, gr_complex(turn)), turn *= step;
}

//! Returns by how many periods that has moved the loop.
double correct(timing_filter& timing, const flicker_shape::fit& fitted)
{
    const double before = timing.time(), period = timing.period();
    if (std::abs(fitted.delay) < MOST_DELAY)
        timing.observe(before + fitted.delay * period, fitted.delay_deviation * period);
    return (timing.time() - before) / period;
}

} // namespace

lamp_canceller::lamp_canceller(double sample_rate, double slowest_square_hz)
    : d_slowest_square(slowest_square_hz / sample_rate), d_search(sample_rate)
{
}

lamp_canceller::window
lamp_canceller::window_at(const carrier_frame& stream, double centre, double period)
{
    const int64_t first = std::max(0.0, centre - period);
    harmonics series = d_series->analyse(stream.at(first), centre - first, period);
    const gr_complex carrier = series[series.size() / 2];
    const gr_complex inverse = std::norm(carrier) > 0 ? 1.0f / carrier : 0;
    for (gr_complex& harmonic : series)
        harmonic = times(harmonic, inverse);
    return { series, carrier };
}

//! The last centre only marks where the period of the one before ends.
std::vector<harmonics> lamp_canceller::windows_at(const carrier_frame& stream,
                                                  const std::vector<double>& centres)
{
    std::vector<harmonics> periods;
    for (size_t k = 0; k + 1 < centres.size(); k++)
        periods.push_back(window_at(stream, centres[k], centres[k + 1] - centres[k]).relative);
    return periods;
}

//! In the stretch that begins at \p first, with room at its ends for a loop to move them.
std::vector<double> lamp_canceller::even_centres(int64_t first, double period) const
{
    std::vector<double> centres(d_search.length() / period - 0.5);
    for (size_t k = 0; k < centres.size(); k++)
        centres[k] = first + (k + 1.25) * period;
    return centres;
}

bool lamp_canceller::is_lamp(const flicker_shape& shape, double period, double least_swing)
{
    if (!(shape.snr() > LEAST_SNR))
        return false;
    d_series->synthesise(shape.expected());
    const outline found = outline_of(d_series->waveform());
    return found.pulses <= MOST_PULSES && found.pulses < d_slowest_square * period &&
           found.swing > least_swing;
}

//! Learns from the stretch that begins at \p first, and sets the loop back to its start.
void lamp_canceller::acquire(const carrier_frame& stream, int64_t first)
{
    const int64_t length = d_search.length();
    d_next_search = first + SEARCH_SPACING * length;
    if (stream.coherent_share(first, first + length) < LEAST_COHERENT_SHARE)
        return;
    std::optional<double> period = d_search.period_of(stream.at(first));
    if (!period)
        return;
    d_next_search = first + REFUSED_SPACING * length;

    d_series.emplace(*period);
    const auto is_inside = [&](double centre, double own_period) {
        return centre - own_period >= first && centre + own_period <= first + length;
    };
    for (const int highest : REFINING_HARMONICS)
        *period *= 1 + period_error(windows_at(stream, even_centres(first, *period)), highest);
    std::vector<double> centres = even_centres(first, *period);
    flicker_shape shape(windows_at(stream, centres));
    // Drift smears the shape. Each pass sharpens it for the next.
    for (int pass = 0; pass < ALIGNMENTS; pass++) {
        timing_filter timing({ centres[0], centres[1] - centres[0] }, MAINS_WANDER, SEARCHED);
        for (size_t k = 0; k + 1 < centres.size(); k++, timing.advance()) {
            if (!is_inside(timing.time(), timing.period()))
                return;
            const window own = window_at(stream, timing.time(), timing.period());
            correct(timing, shape.fit_to(own.relative));
        }
        centres = timing.smoothed_times();
        if (!is_inside(centres[0], centres[1] - centres[0]) || centres.back() > first + length)
            return;
        shape = flicker_shape(windows_at(stream, centres));
    }

    const timing_filter::symbol start = { centres[0], centres[1] - centres[0] };
    const double carrier = std::abs(window_at(stream, start.time, start.period).carrier);
    if (is_lamp(shape, *period, packet_swing(stream.at(first), length, *period) / carrier)) {
        d_lamp = lamp{ shape, timing_filter(start, MAINS_WANDER, TRACKED), *period };
        d_next_search = first + length;
    }
}

//! Takes in one more window, and cleans the stream up to where the next one begins.
void lamp_canceller::follow(carrier_frame& stream)
{
    timing_filter& timing = d_lamp->timing;
    window now = window_at(stream, timing.time(), timing.period());
    move_origin(now.relative, correct(timing, d_lamp->shape.fit_to(now.relative)));
    const gr_complex scale =
        d_lamp->shape.learn(now.relative, d_lamp->shape.fit_to(now.relative));
    if (std::abs(timing.period() / d_lamp->first_period - 1) > MAINS_RANGE ||
        !is_lamp(d_lamp->shape, timing.period(), 0)) {
        d_lamp.reset();
        d_next_search = std::max(d_next_search, d_done);
        return;
    }
    d_lamp->carrier = d_lamp->carrier == 0.0f ? now.carrier : d_lamp->carrier / scale;
    subtract(stream, timing.time(), now.carrier);
    timing.advance_without_history();
}

//! The carrier goes in a straight line from the last window's to \p carrier.
void lamp_canceller::subtract(carrier_frame& stream, int64_t end, gr_complex carrier)
{
    const double centre = d_lamp->timing.time(), per_sample = 1 / d_lamp->timing.period();
    const gr_complex change = carrier - d_lamp->carrier;
    for (gr_complex* sample = stream.edit(d_done, end); d_done < end; d_done++) {
        const double periods = (d_done - centre) * per_sample;
        *sample++ -= times(d_series->waveform_at(periods), carrier + change * float(periods));
    }
    d_lamp->carrier = carrier;
}

int64_t lamp_canceller::advance(carrier_frame& stream, int64_t end, bool has_ended)
{
    while (d_lamp ? d_lamp->timing.time() + d_lamp->timing.period() <= end
                  : d_next_search + d_search.length() <= end) {
        if (d_lamp)
            follow(stream);
        else
            acquire(stream, d_next_search);
    }
    if (d_lamp && has_ended)
        subtract(stream, end, d_lamp->carrier);
    // Only the first search holds the stream back, so that a recording's first frames are
    // clean.
    if (!d_lamp && (d_next_search > 0 || has_ended))
        d_done = end;
    return d_done;
}

} // namespace gr::backscatter::kernel
