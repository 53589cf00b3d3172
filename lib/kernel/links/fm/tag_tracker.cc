// SPDX-License-Identifier: GPL-3.0-or-later
#include "tag_tracker.h"
#include "kernel/dsp/numbers.h"
#include "kernel/dsp/simd.h"
#include "kernel/dsp/vectors.h"
#include <utility>

namespace gr::backscatter::kernel {
namespace {

constexpr size_t MEMORY_SYMBOLS = 48;
// The energy of the known symbols that noise does not reach, even after all the fitting.
constexpr double CLEAR_ENERGY = 28, CLEAR_ENERGY_PER_SYMBOL = 3.5;
constexpr double HOPELESS = 0.75; // of that, before any fitting
// What is believed beforehand, as standard deviations, and the limits of belief.
constexpr double CLOCK_DOUBT = 100e-6, SWING_DOUBT = 0.05;
constexpr double MOST_CLOCK_ERROR = 1e-3, MOST_SWING_ERROR = 0.15;
constexpr double LEAST_ENERGY = 1;
constexpr double LEAST_EXPLAINED = 0.5, DEVIATIONS = 3;

} // namespace

tag_tracker::tag_tracker(const symbol_shapes& shapes, const matched_candidate& candidate)
    : d_shapes(shapes),
      d_start(candidate.start),
      d_first_hz(candidate.hz),
      d_first_slope(-candidate.clock_error * shapes.seconds()),
      d_slope(d_first_slope),
      d_hz(candidate.hz)
{
}

std::optional<double> tag_tracker::acquire(const sideband_store& store,
                                           const std::vector<uint8_t>& known,
                                           const coupling& before)
{
    const double clear = CLEAR_ENERGY + CLEAR_ENERGY_PER_SYMBOL * known.size();
    if (known_energy(store, known, before) < HOPELESS * clear)
        return std::nullopt;
    fit();
    double most = known_energy(store, known, before);

    // The search cannot tell a period from its neighbours; the symbols' edges can.
    const size_t first_step = std::max<size_t>(1, d_shapes.periods() / 10);
    for (size_t periods = first_step; 2 * periods >= first_step && periods > 0; periods /= 2) {
        const double step = periods * d_shapes.seconds() / d_shapes.periods(), from = d_start;
        for (const double start : { from - step, from + step }) {
            const double best_start = std::exchange(d_start, start);
            std::deque<measurement> best = std::move(d_recent);
            if (const double energy = known_energy(store, known, before); energy > most) {
                most = energy;
                break;
            }
            d_start = best_start;
            d_recent = std::move(best);
        }
    }
    weigh_sidebands();
    fit();
    return most >= clear ? std::optional(most) : std::nullopt;
}

double tag_tracker::known_energy(const sideband_store& store,
                                 const std::vector<uint8_t>& known,
                                 const coupling& before)
{
    coupling state = before;
    d_recent.clear();
    for (size_t k = 0; k < known.size(); k++) {
        d_recent.push_back(measure(view(store, k, state), known[k]));
        state.pass(d_shapes.mean_phase(known[k]));
    }
    weigh_sidebands();
    return (d_energy + 1) * known.size();
}

symbol_view
tag_tracker::view(const sideband_store& store, int index, const coupling& before) const
{
    const double step = (1 - clock_error()) / d_shapes.sample_rate();
    symbol_view seen{ index, late(index), d_hz, before, {} };
    for (size_t side = 0; side < 2; side++) {
        std::vector<gr_complex>& samples = seen.sides[side];
        samples.resize(d_shapes.length());
        if (side >= store.sidebands())
            continue;
        store.read(side, start_of(index) + step / 2, step, samples.size(), samples.data());
        const float scale = 1 / std::sqrt(energy_of(samples.data(), samples.size()) + 1e-30f);
        for (gr_complex& sample : samples)
            sample *= scale;
    }
    return seen;
}

std::vector<gr_complex> tag_tracker::combined(const symbol_view& seen) const
{
    std::vector<gr_complex> sum(d_shapes.length());
    for (size_t side = 0; side < 2; side++)
        add_scaled(seen.sides[side].data(), d_weights[side], sum.size(), sum.data());
    return sum;
}

double tag_tracker::learn(const symbol_view& seen, size_t symbol)
{
    d_recent.push_back(measure(seen, symbol));
    const double energy = std::norm(weighed(d_recent.back()).whole);
    if (d_recent.size() > MEMORY_SYMBOLS)
        d_recent.pop_front();
    weigh_sidebands();
    fit();
    return energy;
}

tag_tracker::measurement tag_tracker::measure(const symbol_view& seen, size_t symbol) const
{
    const std::vector<float> phases = d_shapes.phases(symbol), speeds = d_shapes.speeds(symbol);
    const std::vector<gr_complex> waveform = waveform_of(phases, d_swing);
    const size_t period = phases.size();
    measurement result{ seen.index, seen.late, seen.hz, d_swing, 0, 0, 0, {} };
    std::vector<gr_complex> by_speed(period), by_phase(period);
    for (size_t i = 0; i < period; i++) {
        by_speed[i] = waveform[i] * speeds[i];
        by_phase[i] = waveform[i] * phases[i];
        result.speed_power += squared(speeds[i]) / period;
        result.phase_power += squared(phases[i]) / period;
    }
    const transient step = seen.before.step_to(d_shapes.mean_phase(symbol)) * d_swing;
    const period_folder folder(d_shapes, seen.hz, step);
    const size_t half = d_shapes.periods() / 2;
    std::vector<gr_complex> first_half(period), whole(period), both(period);
    for (size_t side = 0; side < 2; side++) {
        folder.fold(seen.sides[side].data(), 0, half, first_half.data());
        folder.fold(seen.sides[side].data(), half, 2 * half, whole.data());
        add_scaled(first_half.data(), 1, period, whole.data());
        result.sides[side] = { correlate(whole.data(), waveform.data(), period),
                               correlate(first_half.data(), waveform.data(), period),
                               correlate(whole.data(), by_speed.data(), period),
                               correlate(whole.data(), by_phase.data(), period) };
        add_scaled(whole.data(), d_weights[side], period, both.data());
    }
    result.periodic_energy = energy_of(both.data(), period);
    return result;
}

tag_tracker::sums tag_tracker::weighed(const measurement& each) const
{
    const auto both = [&](gr_complex sums::* part) {
        return times(each.sides[0].*part, d_weights[0]) +
               times(each.sides[1].*part, d_weights[1]);
    };
    return { both(&sums::whole),
             both(&sums::first_half),
             both(&sums::by_speed),
             both(&sums::by_phase) };
}

//! By the principal axis of the two sidebands' matches.
void tag_tracker::weigh_sidebands()
{
    double named = 0, mirror = 0;
    std::complex<double> cross = 0;
    for (const measurement& each : d_recent) {
        named += std::norm(each.sides[0].whole);
        mirror += std::norm(each.sides[1].whole);
        cross += times_conj(each.sides[0].whole, each.sides[1].whole);
    }
    const double half_difference = (named - mirror) / 2, size = std::sqrt(std::norm(cross));
    const double tilt = std::atan2(size, half_difference) / 2;
    d_weights = { std::cos(tilt), std::polar<float>(std::sin(tilt), std::arg(cross)) };
    d_energy = ((named + mirror) / 2 + std::hypot(half_difference, size)) / d_recent.size() - 1;
}

/*
 * An error of the timing or of the deviation leaves a small phase on each sample, in proportion
 * to the waveform's speed or to its phase. Their least-squares estimates are pooled.
 */
void tag_tracker::fit()
{
    const double energy = std::max(d_energy, LEAST_ENERGY), seconds = d_shapes.seconds();
    const double slope_weight = 1 / squared(CLOCK_DOUBT * seconds);
    double swing_weight = 1 / squared(SWING_DOUBT), swing_sum = swing_weight;
    double weight = 0, by_index = 0, by_square = slope_weight;
    double late_sum = 0, late_by_index = slope_weight * d_first_slope;
    std::complex<double> turn = 0;
    d_fit_index = d_recent.back().index;
    for (const measurement& each : d_recent) {
        const sums sum = weighed(each);
        const double own = 2 * energy * each.speed_power, index = each.index - d_fit_index;
        const double late = own * each.late - 2 * times_conj(sum.by_speed, sum.whole).imag();
        weight += own, by_index += own * index, by_square += own * index * index;
        late_sum += late, late_by_index += late * index;

        const double own_swing = 2 * energy * each.phase_power;
        swing_weight += own_swing;
        swing_sum += own_swing * each.swing + 2 * times_conj(sum.by_phase, sum.whole).imag();

        const auto assumed = std::polar<float>(1, M_PI * (each.hz - d_first_hz) * seconds);
        turn += times(times_conj(sum.whole - sum.first_half, sum.first_half), assumed);
    }
    const double slope = (late_by_index * weight - late_sum * by_index) /
                         (by_square * weight - squared(by_index));
    d_slope = std::clamp(slope, -MOST_CLOCK_ERROR * seconds, MOST_CLOCK_ERROR * seconds);
    d_late = (late_sum - d_slope * by_index) / weight;
    d_swing = std::clamp(swing_sum / swing_weight, 1 - MOST_SWING_ERROR, 1 + MOST_SWING_ERROR);
    d_hz = d_first_hz + std::arg(turn) / (M_PI * seconds);
}

// Folding keeps all of a signal that repeats, and only its share of the noise.
bool tag_tracker::explains_signal() const
{
    double excess = 0;
    for (const measurement& each : d_recent)
        excess += (each.periodic_energy - 1) / d_recent.size();
    const double period = d_shapes.period(), gain = period / (1 - 1.0 / d_shapes.periods());
    const double doubt = DEVIATIONS / std::sqrt(period * d_recent.size());
    return d_energy > LEAST_EXPLAINED * gain * (excess - doubt);
}

} // namespace gr::backscatter::kernel
