// SPDX-License-Identifier: GPL-3.0-or-later
#include "ripple_fit.h"
#include "kernel/dsp/numbers.h"
#include "kernel/dsp/simd.h"
#include "ripple_solver.h"
#include <memory>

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

constexpr size_t NOISE_STRIDE = 13;
constexpr double UNEVEN_TURNING = 0.02; // a loud stereo programme passes for this much noise
constexpr double MAX_NOISE_SHARE = 0.9;

//! What each feature scales by when the signal's power is \p power.
ripple_vector units(double power)
{
    ripple_vector unit = ripple_vector::Ones();
    unit.head(features::DC).setConstant(power);
    unit.segment(features::DC, 2).setConstant(std::sqrt(power));
    return unit;
}

constexpr int COLUMNS = round_up(COUNT, 4);

//! \p out is padded with zeros to a multiple of 8.
BACKSCATTER_SIMD void take_steps(const float* means, int count, float scale, float* out)
{
    int i = 0;
    for (; i + int(LANES) <= count; i += LANES) {
        lanes(out + i) = scale * ((lanes(means + i + 3) - lanes(means + i + 1)) +
                                  (lanes(means + i + 2) - lanes(means + i)));
    }
    if (i < count)
        lanes(out + i) = float8{};
    for (; i < count; i++)
        out[i] = scale * ((means[i + 3] - means[i + 1]) + (means[i + 2] - means[i]));
}

//! Lower triangle of xᵀx, for COLUMNS columns of a multiple of 8 rows.
BACKSCATTER_SIMD void second_moments(const float* x, size_t rows, float* moments)
{
    for (size_t i = 0; i < COLUMNS; i += 4) {
        for (size_t j = 0; j < std::min<size_t>(i + 4, COUNT); j += 2) {
            float8 sums[4][2] = {};
            for (const float* at = x; at != x + rows; at += LANES) {
#pragma GCC unroll 4
                for (size_t a = 0; a < 4; a++) {
                    sums[a][0] += lanes(at + (i + a) * rows) * lanes(at + j * rows);
                    sums[a][1] += lanes(at + (i + a) * rows) * lanes(at + (j + 1) * rows);
                }
            }
            // Each pair is added up as if it were the two parts of complex numbers.
            float8 pairs[4];
#pragma GCC unroll 4
            for (size_t a = 0; a < 4; a++) {
                pairs[a] =
                    BACKSCATTER_SHUFFLED(sums[a][0], sums[a][1], 0, 8, 1, 9, 4, 12, 5, 13) +
                    BACKSCATTER_SHUFFLED(sums[a][0], sums[a][1], 2, 10, 3, 11, 6, 14, 7, 15);
            }
            float totals[LANES];
            store_complex_sums(pairs, totals);
#pragma GCC unroll 8
            for (size_t k = 0; k < LANES; k++)
                moments[(j + k % 2) * COLUMNS + i + k / 2] = totals[k];
        }
    }
}

BACKSCATTER_SIMD void restore_units(const float* moments, const double* unit, double* out)
{
    for (int j = 0; j < COUNT; j++, moments += COLUMNS, out += COUNT) {
        const double own = unit[j];
#pragma omp simd
        for (int i = j; i < COUNT; i++)
            out[i] = own * unit[i] * moments[i];
    }
}

BACKSCATTER_SIMD void add_lower_triangle(const double* part, double weight, double* sums)
{
    for (int column = 0; column < COUNT; column++) {
#pragma omp simd
        for (int i = column * COUNT + column; i < (column + 1) * COUNT; i++)
            sums[i] += weight * part[i];
    }
}

//! The two sums of measure_noise(), in doubles, as they are fourth powers.
BACKSCATTER_SIMD std::pair<double, double> turning_of(const gr_complex* samples, size_t count)
{
    double steady = 0, all = 0;
    for (size_t n = 1; n + 1 < count; n += NOISE_STRIDE) {
        const std::complex<double> turn = times_conj(samples[n + 1], samples[n]);
        const std::complex<double> last_turn = times_conj(samples[n], samples[n - 1]);
        steady += turn.real() * last_turn.real() + turn.imag() * last_turn.imag();
        all += std::norm(turn) + std::norm(last_turn);
    }
    return { steady, all / 2 };
}

//! The lower triangle of the covariance, with the charges for a gain that swings.
BACKSCATTER_SIMD void fill_cost(const double* change,
                                const double* scales,
                                double flatness,
                                const double* coherence,
                                double* cost)
{
    for (int j = 0; j < COUNT; j++, change += COUNT, cost += ripple_matrix::RowsAtCompileTime) {
        const double own = scales[j], own_coherence = coherence[j];
#pragma omp simd
        for (int i = j; i < COUNT; i++)
            cost[i] = own * scales[i] * change[i] * (i < features::FREQUENCY ? flatness : 1) +
                      own_coherence * coherence[i];
    }
}

ripple_matrix regularised(const ripple_statistics& statistics,
                          const ripple_vector& scales,
                          const ripple_vector& mean,
                          double expected_residue)
{
    const double swing =
        statistics.change(features::POWER, features::POWER) * squared(scales[features::POWER]);
    ripple_vector coherence = std::sqrt(COHERENCE_COST * swing) * mean;
    coherence.head(features::FREQUENCY).setZero();

    ripple_matrix cost = ripple_matrix::Zero();
    fill_cost(statistics.change.data(),
              scales.data(),
              1 + std::min(GAIN_FLATNESS * expected_residue, MAX_GAIN_FLATNESS),
              coherence.data(),
              cost.data());
    cost.diagonal().array() += MIN_RIDGE;
    cost.diagonal().tail(COUNT - features::SPECTRUM).array() +=
        RIDGE_PER_RESIDUE * expected_residue +
        RIDGE_PER_NOISE * swing * std::pow(statistics.noise_share(), 2);
    cost.diagonal().segment(features::IMAGE, 4).array() +=
        RIDGE_PER_STILLNESS * swing * statistics.stillness / statistics.groups;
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
    : change(COUNT, COUNT), sum(means.colwise().sum().cast<double>()), groups(means.rows())
{
    const int count = means.rows() - 3;
    const double power = sum[features::POWER] / groups;
    if (count <= 0 || !(power > 1e-30)) {
        change.setZero();
        return;
    }

    // Products of features in their own units could overflow a float.
    const ripple_vector unit = units(power);
    const size_t rows = round_up(count, LANES);
    const std::unique_ptr<lane_sample[]> aligned(new lane_sample[rows * COLUMNS / (2 * LANES)]);
    float* steps = reinterpret_cast<float*>(aligned.get());
    for (int i = 0; i < COUNT; i++)
        take_steps(means.col(i).data(), count, 0.5 / unit[i], steps + i * rows);
    std::fill(steps + COUNT * rows, steps + COLUMNS * rows, 0);

    float moments[COLUMNS * COLUMNS];
    second_moments(steps, rows, moments);
    restore_units(moments, unit.data(), change.data());
    changes = count;
    stillness = groups * mean_stillness(means, power);
}

// Without noise, a phase that turns evenly makes y[n+1]·conj(y[n])²·y[n-1] as large as
// |y[n]|²·|y[n+1]|², whatever the frequency and the ripple. Noise adds only to the second.
void ripple_statistics::measure_noise(const gr_complex* samples, size_t count)
{
    const auto [steady, all] = turning_of(samples, count);
    signal_squared += steady;
    power_squared += all;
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
    add_lower_triangle(other.change.data(), weight, change.data());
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
    const ripple_vector per_unit = units(power).cwiseInverse();
    const ripple_vector mean = per_unit.cwiseProduct(statistics.sum) / statistics.groups;
    const ripple_vector scales = per_unit / std::sqrt(statistics.changes); // make a covariance
    ripple_matrix cost = regularised(statistics, scales, mean, expected_residue);

    ripple_vector tag_gain = ripple_vector::Zero();
    tag_gain.head(features::IMAGE) = mean.head(features::IMAGE);
    ripple_vector weights = tag_gain;
    solve_in_place(cost, weights);
    weights /= weights.dot(tag_gain);
    if (!weights.allFinite())
        return model;

    Eigen::Map<Eigen::VectorXf>(model.weights.data(), COUNT) =
        (power * per_unit.cwiseProduct(weights)).cast<float>();
    model.offset = static_cast<float>(power * (1 - weights.dot(mean)));
    weights = weights.cwiseProduct(scales);
    model.residue =
        std::max(0.0, weights.dot(statistics.change.selfadjointView<Eigen::Lower>() * weights));
    return model;
}

} // namespace gr::backscatter::kernel
