// SPDX-License-Identifier: GPL-3.0-or-later
#include "wide_tones.h"
#include "kernel/dsp/numbers.h"

namespace gr::backscatter::kernel {
namespace {

constexpr int PER_BIT = 4;
constexpr double TIMING_REACH = 1.5, TIMING_STEP = 0.25; // in the narrow stream's samples

//! Calls take(bit, the power of a 0, the power of a 1).
template <typename Take>
void measure(const sliding_buffer<gr_complex>& wide,
             const fsk_fit& fit,
             size_t count,
             Take&& take)
{
    // A narrow sample lies between two wide ones, and the first here is an eighth into its bit.
    const double first = 2 * fit.place.first;
    const float late = first - std::floor(first);
    gr_complex waves[2][PER_BIT];
    for (int i = 0; i < PER_BIT; i++) {
        for (int bit = 0; bit < 2; bit++) {
            const double turn = fit.place.turn / 2 + (2 * bit - 1) * M_PI * fit.index / PER_BIT;
            waves[bit][i] = std::polar<float>(1, i * (fit.place.swapped ? -turn : turn));
        }
    }
    const gr_complex* samples = wide.at(std::floor(first));
    for (size_t k = 0; k < count; k++) {
        gr_complex sums[2] = {};
        for (int i = 0; i < PER_BIT; i++, samples++) {
            const gr_complex sample = samples[0] + late * (samples[1] - samples[0]);
            sums[0] += times_conj(sample, waves[0][i]),
                sums[1] += times_conj(sample, waves[1][i]);
        }
        take(k, std::norm(sums[0]), std::norm(sums[1]));
    }
}

} // namespace

std::vector<float>
weigh_wide_tones(const sliding_buffer<gr_complex>& wide, const fsk_fit& fit, size_t count)
{
    std::vector<float> soft(count);
    measure(wide, fit, count, [&](size_t k, float zero, float one) {
        soft[k] = std::sqrt(one) - std::sqrt(zero);
    });
    return soft;
}

fsk_fit fit_wide_tones(const sliding_buffer<gr_complex>& wide,
                       const fsk_fit& near,
                       const bit_vector& known)
{
    fsk_fit best = near;
    double most = 0;
    for (const double index : { 0.5, 1.0 }) {
        fsk_fit clearest = near;
        double widest_eye = -1e300, energy_there = 0;
        for (double late = -TIMING_REACH; late <= TIMING_REACH; late += TIMING_STEP) {
            fsk_fit fit{ fsk_kind::ANY_PHASE, near.place, index };
            fit.place.first += late;
            double sum = 0, squares = 0, energy = 0;
            measure(wide, fit, known.size(), [&](size_t k, double zero, double one) {
                const double lead = known[k] ? one - zero : zero - one;
                sum += lead, squares += lead * lead, energy += known[k] ? one : zero;
            });
            if (const double eye =
                    sum - std::sqrt(std::max(0.0, known.size() * squares - sum * sum));
                eye > widest_eye)
                widest_eye = eye, energy_there = energy, clearest = fit;
        }
        if (energy_there > most)
            most = energy_there, best = clearest;
    }
    return best;
}

} // namespace gr::backscatter::kernel
