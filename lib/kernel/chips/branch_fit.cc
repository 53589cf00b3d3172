// SPDX-License-Identifier: GPL-3.0-or-later
#include "branch_fit.h"

#include "kernel/dsp/numbers.h"
#include "kernel/dsp/simd.h"
#include "trend.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace gr::backscatter::kernel {
namespace {

// The bank of baselines: a constant, four random walks, and three with a slope that walks, as a
// moving reflector has. Their loop gains are 0; 0.03, 0.13, 0.46, 0.97; and 0.13, 0.41, 0.87.
constexpr size_t MODELS = 8;
typedef float bank __attribute__((vector_size(MODELS * sizeof(float))));
constexpr bank LEVEL_NOISE = { 0, 1e-3, 0.02, 0.4, 30, 0, 0, 0 };
constexpr bank SLOPE_NOISE = { 0, 0, 0, 0, 0, 1e-4, 0.02, 4 };
constexpr bank SLOPE_PRIOR = { 0, 0, 0, 0, 0, 1, 10, 100 };
constexpr double MOTION_COST = 1; // -ln of the prior odds of any but the first
constexpr float UNKNOWN = 1e4;    // a variance

constexpr double LEAST_RESIDUAL = 1e-5;
constexpr double GAIN_COST = 2;     // of each further gain that is fitted
constexpr double LEVEL_PRIOR = 0.1; // how far one of several levels may be from its nominal
constexpr double IMPULSE = 3;       // times the gain or the noise
constexpr double LOCAL_NOISE_SHARE = 0.3, MISFIT_WEIGHT = 6; // chosen on deep multipath

struct whitened {
    std::array<regression, MODELS> sums = {};
    std::array<double, MODELS> log_variance = {}; //!< of the innovations, summed
};

struct bank_input {
    float chip, signal, variance;
};

BACKSCATTER_SIMD whitened whiten(const std::vector<bank_input>& inputs)
{
    constexpr size_t RUN = 16; // whose sums and product a float can hold
    baseline_covariance<bank> covariance{
        LEVEL_NOISE, SLOPE_NOISE, SLOPE_PRIOR, bank{} + UNKNOWN
    };
    baseline_state<bank> chips, signal;
    whitened total;
    for (size_t first = 0; first < inputs.size(); first += RUN) {
        bank energy = {}, match = {}, norm = {}, product = bank{} + 1;
        for (size_t k = first; k < std::min(first + RUN, inputs.size()); k++) {
            baseline_gains<bank> gains;
            covariance.advance(inputs[k].variance, gains);
            const bank y = inputs[k].chip - chips.level, x = inputs[k].signal - signal.level;
            chips.advance(y, gains), signal.advance(x, gains);
            energy += y * y * gains.precision, match += x * y * gains.precision;
            norm += x * x * gains.precision, product *= gains.precision * inputs[k].variance;
        }
        for (size_t m = 0; m < MODELS; m++) {
            total.sums[m].energy += energy[m], total.sums[m].match += match[m];
            total.sums[m].norm += norm[m], total.log_variance[m] -= natural_log(product[m]);
        }
    }
    return total;
}

} // namespace

double regression::residual() const
{
    return std::max(energy - match * match / norm, LEAST_RESIDUAL * energy);
}

double evidence_of(double explained_share, double degrees_of_freedom)
{
    return -0.5 * degrees_of_freedom * std::log(std::max(1 - explained_share, LEAST_RESIDUAL));
}

double share_for_evidence(double evidence, double degrees_of_freedom)
{
    return 1 - std::exp(-2 * evidence / degrees_of_freedom);
}

branch_fit::branch_fit(const deframer_config& config,
                       const stream_window& signal,
                       unsigned tone)
    : config(&config), signal(&signal)
{
    for (unsigned symbol = 0; symbol < config.symbols(); symbol++)
        levels[symbol] = config.level_of(symbol, tone);
}

void branch_fit::measure(const std::vector<double>& boundaries)
{
    chips.resize(boundaries.size() - 1);
    for (size_t k = 0; k < chips.size(); k++)
        chips[k] = chip_at(
            boundaries[k], boundaries[k + 1] - boundaries[k], k > 0 ? &chips[k - 1] : nullptr);
    if (droop > 0) {
        const double mean = signal->mean(boundaries.front(), boundaries.back());
        double lost = 0;
        for (double& chip : chips) {
            const double sag = droop * (chip - mean);
            chip += lost + sag / 2, lost += sag;
        }
    }
    variances.assign(chips.size(), 1);
    if (!config->robust || is_rebuilt() || baseline.size() != chips.size())
        return;
    const double usual = IMPULSE * std::max(std::abs(gain), noise / std::sqrt(precision));
    for (size_t k = 0; k < chips.size(); k++) {
        if (const double excess = std::abs(chips[k] - baseline[k]) - usual; excess > 0)
            variances[k] += squared(std::min<double>(excess / noise, UNKNOWN));
    }
}

// What is left of the chip tells less, and what was filled in is off by up to the tag's gain.
void branch_fit::erase(size_t chip, double share)
{
    variances[chip] += std::min(UNKNOWN * squared(share),
                                squared(share / (1.01 - share)) * std::max(1.0, snr()));
}

void branch_fit::fit(const bit_vector& symbols, size_t gain_span)
{
    if (config->is_centred)
        return take_centred(centred_sums(symbols), symbols.size() - FITTED_PARAMETERS);
    gains.assign(chips.size(), 1);
    if (gain_span > 0)
        follow_gain(symbols, gain_span);
    std::copy(config->levels.begin(), config->levels.end(), levels.begin());
    fit_with_baseline(symbols, 0);
    if (gain_span > 0)
        evidence = std::max(0.0, evidence - GAIN_COST * symbols.size() / gain_span);
    else if (config->levels.size() > 2 && gain != 0)
        learn_levels(symbols);
}

regression branch_fit::centred_sums(const bit_vector& symbols) const
{
    regression sums;
    for (size_t k = 0; k < symbols.size(); k++) {
        const double y = chips[k], x = levels[symbols[k]], weight = 1 / variances[k];
        sums.energy += y * y * weight, sums.match += x * y * weight;
        sums.norm += x * x * weight;
    }
    return sums;
}

void branch_fit::take_centred(const regression& sums, double degrees_of_freedom)
{
    const bool is_usable = std::isnormal(sums.energy);
    freedom = std::max(1.0, degrees_of_freedom);
    gain = is_usable ? sums.match / sums.norm : 0;
    noise = is_usable ? std::sqrt(sums.residual() / freedom) : 1;
    evidence = is_usable ? evidence_of(gain * sums.match / sums.energy, freedom) : 0;
    gains.assign(chips.size(), gain), baseline.assign(chips.size(), 0);
    filter.resize(chips.size());
    for (size_t k = 0; k < chips.size(); k++)
        filter[k] = { 1 / variances[k], 0, 0 };
}

//! The gains so far are taken for a shape, which it scales.
void branch_fit::fit_with_baseline(const bit_vector& symbols, double further_parameters)
{
    const size_t count = symbols.size();
    double reach = 1e-150, shape = 1e-300;
    for (size_t k = 0; k < count; k++)
        reach = std::max(reach, std::abs(chips[k] - chips[0])), shape += squared(gains[k]);
    shape = std::sqrt(shape / count);
    std::vector<bank_input> inputs(count);
    const double per_reach = 1 / reach, per_shape = 1 / shape;
    for (size_t k = 0; k < count; k++)
        inputs[k] = { float((chips[k] - chips[0]) * per_reach),
                      float(gains[k] * levels[symbols[k]] * per_shape),
                      variances[k] };
    const whitened all = whiten(inputs);

    freedom = std::max(1.0, count - 1 - FITTED_PARAMETERS - further_parameters);
    size_t best = 0;
    double with_tag = -INFINITY, without = -INFINITY;
    for (size_t m = 0; m < MODELS; m++) {
        const auto likelihood = [&](double squares) {
            return -0.5 * freedom * (std::log(squares) + all.log_variance[m] / (count - 1)) -
                   MOTION_COST * (m > 0);
        };
        without = std::max(without, likelihood(all.sums[m].energy));
        if (const double own = likelihood(all.sums[m].residual()); own > with_tag)
            with_tag = own, best = m;
    }
    const regression& sums = all.sums[best];
    const bool is_usable = std::isnormal(sums.energy) && std::isnormal(sums.norm);
    const double size = is_usable ? reach * sums.match / sums.norm : 0;
    evidence = is_usable ? with_tag - without : 0;
    noise = is_usable ? reach * std::sqrt(sums.residual() / freedom) : 1;
    for (double& each : gains)
        each *= size * per_shape;
    gain = std::copysign(size, gains[count / 2]);
    smooth_baseline(symbols, best);
}

// Durbin and Koopman's disturbance smoother, which gives each chip's noise in the light of all.
void branch_fit::smooth_baseline(const bit_vector& symbols, size_t model)
{
    const size_t count = symbols.size();
    baseline_covariance<float> covariance{
        LEVEL_NOISE[model], SLOPE_NOISE[model], SLOPE_PRIOR[model], UNKNOWN
    };
    baseline_state<float> state;
    filter.resize(chips.size()), baseline.resize(chips.size());
    const auto rest = [&](size_t k) { return chips[k] - gains[k] * levels[symbols[k]]; };
    const double origin = rest(0), per_noise = 1 / noise;
    for (size_t k = 0; k < chips.size(); k++) {
        covariance.advance(variances[k], filter[k]);
        const float innovation = k < count ? (rest(k) - origin) * per_noise - state.level : 0;
        baseline[k] = innovation; // until the way back
        state.advance(innovation, filter[k]);
    }
    double on_level = 0, on_slope = 0, squares = 0;
    for (size_t k = count; k-- > 0;) {
        const double pull = baseline[k] * filter[k].precision - filter[k].level * on_level -
                            filter[k].slope * on_slope;
        on_slope += on_level, on_level += pull;
        baseline[k] = rest(k) - pull * variances[k] * noise;
        squares += pull * pull * variances[k];
    }
    std::fill(baseline.begin() + count, baseline.end(), baseline[count - 1]);
    // Neighbours on both sides tell no less than those before.
    const double forward = filter[count - 1].precision;
    precision = std::min(std::max(forward, squares / freedom), 1.0);
}

//! From the steps between chips, which need no baseline.
void branch_fit::follow_gain(const bit_vector& symbols, size_t span)
{
    std::vector<double> match(chips.size()), norm(chips.size());
    for (size_t k = 1; k < symbols.size(); k++) {
        const double step = levels[symbols[k]] - levels[symbols[k - 1]];
        const double weight = step / (variances[k] + variances[k - 1]);
        match[k] = weight * (chips[k] - chips[k - 1]), norm[k] = weight * step;
    }
    match = trend_of(match, span), norm = trend_of(norm, span);
    for (size_t k = 0; k < gains.size(); k++)
        gains[k] = norm[k] > 1e-9 ? match[k] / norm[k] : k > 0 ? gains[k - 1] : 0;
}

//! A transistor's states are seldom evenly spaced.
void branch_fit::learn_levels(const bit_vector& symbols)
{
    branch_fit learnt = *this;
    decltype(levels) sums = {}, counts = {};
    for (size_t k = 0; k < symbols.size(); k++)
        sums[symbols[k]] += residual(k, symbols[k]) / gain, counts[symbols[k]] += precision;
    for (size_t m = 0; m < config->levels.size(); m++)
        learnt.levels[m] += sums[m] / (counts[m] + squared(noise / gain / LEVEL_PRIOR));
    learnt.fit_with_baseline(symbols, config->levels.size() - 2);
    if (learnt.evidence > evidence)
        *this = std::move(learnt);
}

std::vector<double> branch_fit::local_noise(const bit_vector& symbols,
                                            const std::vector<double>& boundaries) const
{
    std::vector<double> within(symbols.size());
    for (size_t k = 0; k < within.size(); k++) {
        const double quarter = (boundaries[k + 1] - boundaries[k]) / 4;
        const auto part = [&](double from) { // clear of the edges
            return signal->mean(boundaries[k] + from * quarter,
                                boundaries[k] + (from + 1) * quarter);
        };
        const double a = part(0.5), b = part(1.5), c = part(2.5);
        within[k] = (squared(a - b) + squared(b - c) + squared(c - a) +
                     MISFIT_WEIGHT * squared(residual(k, symbols[k]))) /
                    variances[k];
    }
    within = trend_of(within, 4);
    const double usual = std::accumulate(within.begin(), within.end(), 1e-300) / within.size();
    for (double& each : within) // squared, as a fade that stirs a chip a little shifts it a lot
        each = 1 + LOCAL_NOISE_SHARE * (squared(each / usual) - 1);
    return within;
}

} // namespace gr::backscatter::kernel
