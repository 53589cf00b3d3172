// SPDX-License-Identifier: GPL-3.0-or-later
#include "flicker_shape.h"

#include "kernel/dsp/numbers.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <complex>

namespace gr::backscatter::kernel {
namespace {

constexpr float MEMORY_PERIODS = 48; // so the shape holds about 1% of a tag's power
constexpr float OVERLAP = 1.5;       // windows that overlap average less than their number says
constexpr float MODEL_ERROR = 1e-4, LEAST_VARIANCE = 1e-16;
constexpr double GAIN_WANDER = 0.05; // a period
constexpr double USUAL_MISFIT = 2;
constexpr float CLEAR_HARMONIC = 3; // over its noise, to which a loop would otherwise lock
constexpr float LONE_LINE = 4;      // over its neighbours' power
constexpr int ERROR_STEPS = 12;     // to each side
constexpr size_t LOW_HARMONICS = 16;

} // namespace

flicker_shape::flicker_shape(const std::vector<harmonics>& periods)
    : d_means(periods.at(0).size()),
      d_expected(d_means.size()),
      d_variances(d_means.size()),
      d_weights(d_means.size()),
      d_count(periods.size())
{
    for (size_t k = 0; k < d_means.size(); k++) {
        for (const harmonics& period : periods)
            d_means[k] += period[k] / d_count;
        for (const harmonics& period : periods)
            d_variances[k] += std::norm(period[k] - d_means[k]) / (d_count - 1);
    }
    update_expected();
}

void flicker_shape::update_expected()
{
    const int size = d_means.size(), middle = size / 2;
    const auto power_at = [&](int k) { return k < 0 || k >= size ? 0 : std::norm(d_means[k]); };
    for (int k = 0; k < size; k++) {
        const float power = power_at(k), noise = OVERLAP * d_variances[k] / d_count;
        // A few edges give a smooth spectrum. A line above it is a tag that happens to keep
        // step.
        const float most =
            LONE_LINE *
            std::max({ power_at(k - 2), power_at(k - 1), power_at(k + 1), power_at(k + 2) });
        const bool is_lamp = k != middle && power > CLEAR_HARMONIC * noise && power < most;
        d_expected[k] = is_lamp ? d_means[k] * (1 - noise / power) : 0;
        d_weights[k] = 1 / (d_variances[k] + MODEL_ERROR * power + LEAST_VARIANCE);
    }
    d_weights[middle] = 0;
}

flicker_shape::fit flicker_shape::fit_to(const harmonics& period) const
{
    std::complex<double> correlation = 0;
    double energy = 1e-30, slope = 0, slope_energy = 1e-30;
    for (size_t k = 0; k < period.size(); k++) {
        const double m = double(k) - double(period.size() / 2);
        const gr_complex product = times_conj(period[k], d_expected[k]) * d_weights[k];
        const double power = std::norm(d_expected[k]) * d_weights[k];
        correlation += product, energy += power;
        slope += m * product.imag(), slope_energy += m * m * power;
    }
    const gr_complex gain(correlation / energy);
    double residual = 0;
    for (size_t k = 0; k < period.size(); k++)
        residual += std::norm(period[k] - d_means[k] - times(gain - 1.0f, d_expected[k])) *
                    d_weights[k];
    const double misfit = std::max(1.0, residual / period.size());
    // Twice the variance of a complex fit, as a real modulation repeats itself in both
    // sidebands.
    return { -slope / slope_energy / TURN,
             std::sqrt(misfit / slope_energy) / TURN,
             gain,
             misfit / energy,
             misfit };
}

gr_complex flicker_shape::learn(const harmonics& period, const fit& fitted)
{
    const float trust = 1 / (1 + fitted.gain_variance / squared(GAIN_WANDER));
    const gr_complex scale = 1.0f + trust * (fitted.gain - 1.0f);
    d_count = std::min(d_count + 1, MEMORY_PERIODS);
    const float step = std::min(1.0, USUAL_MISFIT / fitted.misfit) / d_count;
    for (size_t k = 0; k < period.size(); k++) {
        d_means[k] += times(scale - 1.0f, d_expected[k]);
        const gr_complex miss = period[k] - d_means[k];
        d_means[k] += step * miss;
        d_variances[k] += step * (std::norm(miss) - d_variances[k]);
    }
    update_expected();
    return scale;
}

double flicker_shape::snr() const
{
    const size_t middle = d_means.size() / 2, reach = std::min(middle, LOW_HARMONICS);
    double sum = 0;
    for (size_t k = middle - reach; k <= middle + reach; k++)
        sum += std::norm(d_expected[k]) * d_weights[k];
    return sum;
}

double period_error(const std::vector<harmonics>& periods, int highest)
{
    const int middle = periods.at(0).size() / 2, reach = std::min(highest, middle);
    const double count = periods.size(), step = 1 / (count * highest * ERROR_STEPS);
    std::array<double, 2 * ERROR_STEPS + 1> costs = {};
    for (int m = -reach; m <= reach; m++) {
        for (int k = -ERROR_STEPS; k <= ERROR_STEPS && m != 0; k++) {
            const gr_complex turn = std::polar<float>(1, TURN * m * k * step);
            gr_complex sum = 0;
            double energy = 0;
            for (const harmonics& period : periods) {
                sum = times_conj(sum, turn) + period[middle + m];
                energy += std::norm(period[middle + m]);
            }
            const double residual = (1 + MODEL_ERROR) * energy - std::norm(sum) / count;
            costs[k + ERROR_STEPS] += std::log(residual + LEAST_VARIANCE);
        }
    }
    return (std::min_element(costs.begin(), costs.end()) - costs.begin() - ERROR_STEPS) * step;
}

} // namespace gr::backscatter::kernel
