// SPDX-License-Identifier: GPL-3.0-or-later
#include "coupling_fit.h"

#include "kernel/dsp/numbers.h"
#include <Eigen/LU>

namespace gr::backscatter::kernel {

namespace {

constexpr double LOWEST_HZ = 0.3, HIGHEST_HZ = 100, COARSE_RATIO = 1.4, HIGHEST_Q = 1.5;
constexpr double FIRST_Q = 0.6, FIRST_Q_STEP = 0.3;
constexpr int HALVINGS = 6, MOST_MOVES = 4;
constexpr double MOST_LEFT = 0.4; // of the variance, for a further pole to be believed
//! The noise of a frequency in Hz, over the size in radians of what earlier frames leave.
constexpr double EARLIER_RIDGE = 1;

struct frequency_fit {
    high_pass filter;
    double hz, squares_left;
};

//! By least squares, with a transient of unknown size that earlier frames have left.
frequency_fit
fit(const std::vector<symbol_frequency>& symbols, double seconds, const high_pass& filter)
{
    coupling state(filter, seconds);
    transient earlier[] = { { 1, 0 }, { 0, TURN * filter.hz * filter.q } };
    Eigen::Matrix4d moments = Eigen::Vector4d(0, EARLIER_RIDGE, EARLIER_RIDGE, 0).asDiagonal();
    for (const auto& [mean_phase, hz] : symbols) {
        if (hz) {
            const Eigen::Vector4d row(1,
                                      state.hz_for(earlier[0]),
                                      state.hz_for(earlier[1]),
                                      *hz - state.hz_for(state.step_to(mean_phase)));
            moments += row * row.transpose();
        }
        state.pass(mean_phase);
        for (transient& each : earlier)
            each = state.decayed(each);
    }
    const Eigen::Vector3d products = moments.topRightCorner<3, 1>();
    const Eigen::Vector3d solution = moments.topLeftCorner<3, 3>().inverse() * products;
    return { filter, solution[0], moments(3, 3) - solution.dot(products) };
}

//! A grid of corners, and then ever smaller steps downhill. A \p q of 0 stays so.
frequency_fit best_fit(const std::vector<symbol_frequency>& symbols, double seconds, double q)
{
    frequency_fit best = fit(symbols, seconds, { LOWEST_HZ, q });
    const auto improves = [&](high_pass filter) {
        if (filter.hz > HIGHEST_HZ || filter.q < 0 || filter.q > HIGHEST_Q)
            return false;
        const frequency_fit own = fit(symbols, seconds, filter);
        const bool is_better = own.squares_left < best.squares_left;
        best = is_better ? own : best;
        return is_better;
    };
    for (double hz = LOWEST_HZ * COARSE_RATIO; hz < HIGHEST_HZ; hz *= COARSE_RATIO)
        improves({ hz, q });

    double ratio = COARSE_RATIO, step = FIRST_Q_STEP;
    for (int halving = 0; halving < HALVINGS; halving++, step /= 2) {
        ratio = std::sqrt(ratio);
        for (int move = 0; move < MOST_MOVES; move++) {
            const high_pass at = best.filter;
            if (!improves({ at.hz * ratio, at.q }) && !improves({ at.hz / ratio, at.q }) &&
                !(q > 0 &&
                  (improves({ at.hz, at.q + step }) || improves({ at.hz, at.q - step }))))
                break;
        }
    }
    return best;
}

} // namespace

high_pass fit_coupling(const std::vector<symbol_frequency>& symbols, double symbol_seconds)
{
    frequency_fit best = fit(symbols, symbol_seconds, {});
    for (const double q : { 0.0, FIRST_Q }) {
        const frequency_fit own = best_fit(symbols, symbol_seconds, q);
        if (own.squares_left < MOST_LEFT * best.squares_left)
            best = own;
    }
    return best.filter;
}

double fit_frequency(const std::vector<symbol_frequency>& symbols,
                     double symbol_seconds,
                     const high_pass& filter)
{
    return fit(symbols, symbol_seconds, filter).hz;
}

} // namespace gr::backscatter::kernel
