// SPDX-License-Identifier: GPL-3.0-or-later
#include "sideband_weights.h"

#include <algorithm>
#include <complex>

namespace gr::backscatter::kernel {
namespace {

// All are ratios of powers.
constexpr double ALIKE = 1.6;
constexpr double CLEAR_TAG = 2.5;    // over the noise beside it
constexpr double MOSTLY_KEYED = 0.5; // of a sideband's power
constexpr double NOTHING_BUT_NOISE = 1.5;
constexpr float NOISE_MARGIN = 1.2; // for the scatter of a power that a few hops measure

} // namespace

void sideband_moments::add(const sideband_moments& other, float weight)
{
    for (size_t side = 0; side < 2; side++) {
        power[side] += weight * other.power[side];
        keyed[side] += weight * other.keyed[side];
        noise[side] += weight * other.noise[side];
    }
    cross += weight * other.cross;
}

sideband_weights weights_for(const sideband_moments& moments)
{
    const size_t strong = moments.power[1] > moments.power[0], weak = 1 - strong;
    const double more = moments.power[strong], less = moments.power[weak];
    const double cross = std::abs(std::complex<double>(moments.cross));
    const double noise = std::min<double>(moments.noise[weak], less);

    double share = 0.5; // the strong one's
    if (more > ALIKE * less) {
        // A tag is as strong on both sides, so the surplus is interference. But an echo or a
        // filter can weaken one side, which then holds nothing that the other does not explain.
        const bool is_tag = moments.keyed[strong] > CLEAR_TAG * moments.noise[strong] &&
                            moments.keyed[strong] > MOSTLY_KEYED * more &&
                            less - cross * cross / more < NOTHING_BUT_NOISE * noise;
        share = is_tag ? (more - noise) / (more - noise + cross)
                       : noise / (more - less + 2 * noise);
    }
    sideband_weights weights;
    weights[strong] = share, weights[weak] = 1 - share;
    if (cross > 0) { // the result keeps the phase of the one that counts most
        const gr_complex turn(std::complex<double>(moments.cross) / cross);
        if (weights[0].real() >= weights[1].real())
            weights[1] *= turn;
        else
            weights[0] *= std::conj(turn);
    }
    return weights;
}

float difference_weight(const sideband_moments& moments)
{
    const auto [less, more] = std::minmax(moments.power[0], moments.power[1]);
    const float keyed = std::min(moments.keyed[0], moments.keyed[1]);
    const float cross = std::abs(moments.cross);
    const float in_sum = keyed + cross, in_difference = keyed - cross;
    const float noise = NOISE_MARGIN * (moments.noise[0] + moments.noise[1]) / 2;
    if (!(more <= ALIKE * less && in_difference > noise))
        return 0;
    return (1 - noise / in_difference) / (1 - noise / in_sum); // their Wiener gains
}

double unshared_power(const sideband_moments& moments)
{
    const double first = moments.power[0], second = moments.power[1];
    return (first + second) / 2 - std::hypot((first - second) / 2, std::abs(moments.cross));
}

} // namespace gr::backscatter::kernel
