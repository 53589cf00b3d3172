// SPDX-License-Identifier: GPL-3.0-or-later
#include "ripple_fit.h"
#include "../simd.h"
#include <Eigen/Cholesky>

namespace gr::backscatter::kernel {
namespace {

using features = ripple_features;
constexpr int COUNT = features::COUNT;
constexpr int STILLNESS_GROUPS = 8; // about 1 ms, over which FM turns many times

// A tag multiplies every feature before FREQUENCY, so their weighted sum is the gain that
// it is heard with. Left free, that gain can swing below zero in a deep notch. Its
// variance is charged for, the more so the stronger a tag must be to be heard at all.
constexpr double GAIN_FLATNESS = 30;
constexpr double MAX_GAIN_FLATNESS = 2;
// Ridge regression toward the plain power, against fitting the noise or a strong tag.
constexpr double RIDGE_PER_RESIDUE = 0.01;
constexpr double MIN_RIDGE = 1e-7;

// The fit would cancel a strong tag if it could, and there are three ways. Each is charged
// for in proportion to the variance of the power, which is what it would gain.
// While a silent station stands still at 0 Hz, the DC and image features follow the tag.
constexpr double RIDGE_PER_STILLNESS = 10;
// On a weak station, large weights can pass for a gain of 1 with the noise alone.
constexpr double RIDGE_PER_NOISE = 30;
// The frequency features all shrink together when the tag takes the signal toward the noise.
constexpr double COHERENCE_COST = 30;

constexpr size_t NOISE_STRIDE = 5;
constexpr double UNEVEN_TURNING = 0.02; // a loud stereo programme passes for this much noise
constexpr double MAX_NOISE_SHARE = 0.9;

//! What each feature scales by when the signal's power is \p power.
Eigen::VectorXd units(double power)
{
    Eigen::VectorXd unit = Eigen::VectorXd::Ones(COUNT);
    unit.head(features::DC).setConstant(power);
    unit.segment(features::DC, 2).setConstant(std::sqrt(power));
    return unit;
}

//! Lower triangle of xᵀx. The rows are a multiple of 8 and the columns of 4.
BACKSCATTER_SIMD void second_moments(const Eigen::MatrixXf& x, Eigen::MatrixXf& moments)
{
    for (int i = 0; i < x.cols(); i += 4) {
        for (int j = 0; j < i + 4; j += 2) {
            float8 sums[4][2] = {};
            for (int row = 0; row < x.rows(); row += LANES) {
#pragma GCC unroll 4
                for (int a = 0; a < 4; a++) {
                    sums[a][0] += lanes(&x(row, i + a)) * lanes(&x(row, j));
                    sums[a][1] += lanes(&x(row, i + a)) * lanes(&x(row, j + 1));
                }
            }
#pragma GCC unroll 4
            for (int a = 0; a < 4; a++) {
                moments(i + a, j) = sum_of_lanes(sums[a][0]);
                moments(i + a, j + 1) = sum_of_lanes(sums[a][1]);
            }
        }
    }
}

Eigen::MatrixXd regularised(Eigen::MatrixXd cost,
                            const Eigen::VectorXd& mean,
                            const ripple_statistics& statistics,
                            double expected_residue)
{
    const double swing = cost(features::POWER, features::POWER);
    cost.topLeftCorner(features::FREQUENCY, features::FREQUENCY) *=
        1 + std::min(GAIN_FLATNESS * expected_residue, MAX_GAIN_FLATNESS);
    cost.diagonal().array() += MIN_RIDGE;
    cost.diagonal().tail(COUNT - features::SPECTRUM).array() +=
        RIDGE_PER_RESIDUE * expected_residue +
        RIDGE_PER_NOISE * swing * std::pow(statistics.noise_share(), 2);
    cost.diagonal().segment(features::IMAGE, 4).array() +=
        RIDGE_PER_STILLNESS * swing * statistics.stillness / statistics.groups;
    const auto coherence = mean.tail(COUNT - features::FREQUENCY);
    cost.bottomRightCorner(coherence.size(), coherence.size()) +=
        COHERENCE_COST * swing * coherence * coherence.transpose();
    return cost;
}

double mean_stillness(const Eigen::Ref<const Eigen::MatrixXf>& means, double power)
{
    const int spans = means.rows() / STILLNESS_GROUPS;
    double total = 0;
    for (int span = 0; span < spans; span++) {
        const Eigen::Array4d slow =
            means.block<STILLNESS_GROUPS, 4>(span * STILLNESS_GROUPS, features::IMAGE)
                .colwise()
                .mean()
                .cast<double>()
                .array()
                .square();
        const double still =
            std::max(slow.head<2>().sum() / power, slow.tail<2>().sum()) / power;
        total += std::min(1.0, still * still);
    }
    return spans > 0 ? total / spans : 1;
}

} // namespace

ripple_statistics::ripple_statistics()
    : change(Eigen::MatrixXd::Zero(COUNT, COUNT)), sum(Eigen::VectorXd::Zero(COUNT))
{
}

ripple_statistics::ripple_statistics(const Eigen::Ref<const Eigen::MatrixXf>& means)
    : ripple_statistics()
{
    groups = means.rows();
    sum = means.colwise().sum().cast<double>();
    const int count = means.rows() - 3;
    const double power = sum[features::POWER] / groups;
    if (count <= 0 || !(power > 1e-30))
        return;

    // Products of features in their own units could overflow a float.
    const Eigen::VectorXd unit = units(power);
    Eigen::MatrixXf steps = Eigen::MatrixXf::Zero(round_up(count, LANES), round_up(COUNT, 4));
    for (int i = 0; i < COUNT; i++) {
        const auto from = [&](int first) { return means.col(i).segment(first, count); };
        steps.col(i).head(count) =
            static_cast<float>(0.5 / unit[i]) * ((from(3) - from(1)) + (from(2) - from(0)));
    }
    Eigen::MatrixXf moments = Eigen::MatrixXf::Zero(steps.cols(), steps.cols());
    second_moments(steps, moments);

    change = unit.asDiagonal() * moments.topLeftCorner(COUNT, COUNT).cast<double>() *
             unit.asDiagonal();
    changes = count;
    stillness = groups * mean_stillness(means, power);
}

// Without noise, a phase that turns evenly makes y[n+1]·conj(y[n])²·y[n-1] as large as
// |y[n]|²·|y[n+1]|², whatever the frequency and the ripple. Noise adds only to the second.
void ripple_statistics::measure_noise(const gr_complex* samples, size_t count)
{
    for (size_t n = 1; n + 1 < count; n += NOISE_STRIDE) {
        const std::complex<double> before = samples[n - 1], now = samples[n],
                                   after = samples[n + 1];
        const auto turn = after * std::conj(now), last_turn = now * std::conj(before);
        signal_squared += turn.real() * last_turn.real() + turn.imag() * last_turn.imag();
        power_squared += (std::norm(turn) + std::norm(last_turn)) / 2;
    }
}

double ripple_statistics::noise_share() const
{
    if (!(power_squared > 0))
        return 0;
    const double signal_share = std::sqrt(std::max(0.0, signal_squared / power_squared));
    return std::clamp(1 - signal_share - UNEVEN_TURNING, 0.0, MAX_NOISE_SHARE);
}

void ripple_statistics::add(const ripple_statistics& other, double weight)
{
    change += weight * other.change;
    changes += weight * other.changes;
    sum += weight * other.sum;
    groups += weight * other.groups;
    signal_squared += weight * other.signal_squared;
    power_squared += weight * other.power_squared;
    stillness += weight * other.stillness;
}

ripple_model fit_ripple(const ripple_statistics& statistics, double expected_residue)
{
    ripple_model model;
    if (statistics.changes < 2 * COUNT)
        return model;
    const double power = statistics.sum[features::POWER] / statistics.groups;
    const Eigen::VectorXd per_unit = units(power).cwiseInverse();
    const Eigen::VectorXd mean = per_unit.cwiseProduct(statistics.sum) / statistics.groups;
    const Eigen::MatrixXd covariance = (per_unit / statistics.changes).asDiagonal() *
                                       statistics.change * per_unit.asDiagonal();

    Eigen::MatrixXd cost = regularised(covariance, mean, statistics, expected_residue);
    Eigen::VectorXd tag_gain = Eigen::VectorXd::Zero(COUNT);
    tag_gain.head(features::IMAGE) = mean.head(features::IMAGE);

    const Eigen::LLT<Eigen::Ref<Eigen::MatrixXd>> cholesky(cost);
    Eigen::VectorXd weights = cholesky.solve(tag_gain);
    weights /= weights.dot(tag_gain);
    if (cholesky.info() != Eigen::Success || !weights.allFinite())
        return model;

    model.weights = (power * per_unit.cwiseProduct(weights)).cast<float>();
    model.offset = static_cast<float>(power * (1 - weights.dot(mean)));
    model.residue =
        std::max(0.0, weights.dot(covariance.selfadjointView<Eigen::Lower>() * weights));
    return model;
}

} // namespace gr::backscatter::kernel
