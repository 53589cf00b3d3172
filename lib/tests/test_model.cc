// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/chips/frame_finder.h"
#include "kernel/chips/sequence_detector.h"

#include <boost/test/unit_test.hpp>
#include <Eigen/Dense>
#include <random>

using namespace gr::backscatter;
using namespace gr::backscatter::kernel;

namespace {

constexpr unsigned SAMPLES_PER_CHIP = 4;

//! Manchester, behind a sync word of 16 bits, without a check.
deframer_config manchester(unsigned bits)
{
    deframer_config config;
    config.samples_per_chip = SAMPLES_PER_CHIP;
    config.line_code = { { { { { 1, 0 }, 0 }, { { 0, 1 }, 0 } } } };
    for (int bit = 15; bit >= 0; bit--)
        encode_line(config.line_code, 0, { uint8_t(0xD391 >> bit & 1) }, config.sync_chips);
    config.clock_tolerance = 0.03, config.false_alarms_per_chip = 1e-9;
    frame_format::layout layout;
    layout.fixed_bits = bits;
    config.set_format(std::make_shared<frame_format>(layout));
    return config;
}

//! Of chips that are given as they are, with no stream under them.
branch_fit
fitted(const deframer_config& config, std::vector<double> chips, const bit_vector& symbols)
{
    static const stream_window none = [&] {
        sliding_buffer<float> stream;
        stream.append_copies(0, 4);
        return stream_window(stream, 0, 4, config);
    }();
    branch_fit branch(config, none, 0);
    branch.variances.assign(chips.size(), 1), branch.chips = std::move(chips);
    branch.fit(symbols);
    return branch;
}

bit_vector random_bits(size_t count, std::mt19937& random)
{
    bit_vector bits(count);
    for (uint8_t& bit : bits)
        bit = random() % 2;
    return bits;
}

} // namespace

BOOST_AUTO_TEST_SUITE(model)

// The innovations of a Kalman filter are the Cholesky factorisation of the covariance.
BOOST_AUTO_TEST_CASE(the_baseline_filter_gives_the_gaussian_likelihood)
{
    constexpr int COUNT = 30;
    constexpr double FIRST = 50, LEVEL_NOISE = 0.3, SLOPE_NOISE = 0.02, SLOPE_PRIOR = 2;
    std::mt19937 random(1);
    std::normal_distribution<double> noise;
    Eigen::MatrixXd covariance(COUNT, COUNT);
    Eigen::VectorXd chips(COUNT);
    baseline_covariance<double> filter{ LEVEL_NOISE, SLOPE_NOISE, SLOPE_PRIOR, FIRST };
    baseline_state<double> state;
    double squares = 0, log_determinant = 0;
    for (int k = 0; k < COUNT; k++) {
        const float variance = 1 + k % 3;
        for (int j = 0; j <= k; j++) {
            double both = FIRST + SLOPE_PRIOR * j * k + LEVEL_NOISE * j + (j == k) * variance;
            for (int i = 1; i < j; i++)
                both += SLOPE_NOISE * (j - i) * (k - i);
            covariance(j, k) = covariance(k, j) = both;
        }
        baseline_gains<double> gains;
        filter.advance(variance, gains);
        const double innovation = (chips(k) = 3 * noise(random)) - state.level;
        state.advance(innovation, gains);
        squares += innovation * innovation * gains.precision;
        log_determinant -= std::log(gains.precision);
    }
    BOOST_CHECK_CLOSE(squares, chips.dot(covariance.llt().solve(chips)), 1e-6);
    BOOST_CHECK_CLOSE(log_determinant, std::log(covariance.determinant()), 1e-6);
}

// The thresholds are set from a false-alarm rate, which rests on this.
BOOST_AUTO_TEST_CASE(noise_reaches_an_evidence_no_oftener_than_it_says)
{
    constexpr int TRIALS = 20000;
    constexpr double EVIDENCE = 4;
    const deframer_config config = manchester(8);
    std::mt19937 random(2);
    std::normal_distribution<double> noise;
    for (const double walk : { 0.0, 0.3, 3.0 }) {
        int reached = 0;
        for (int trial = 0; trial < TRIALS; trial++) {
            std::vector<double> chips(32);
            double level = 0;
            for (double& chip : chips)
                chip = (level += walk * noise(random)) + noise(random);
            reached += fitted(config, chips, random_bits(32, random)).evidence > EVIDENCE;
        }
        BOOST_CHECK_LT(reached, TRIALS * std::exp(-EVIDENCE));
        BOOST_CHECK_GT(reached, TRIALS * std::exp(-EVIDENCE) / 10);
    }
}

BOOST_AUTO_TEST_CASE(a_fit_finds_the_gain_and_the_noise_under_a_baseline_that_swings_far_more)
{
    const deframer_config config = manchester(8);
    std::mt19937 random(3);
    std::normal_distribution<double> noise(0, 0.1);
    const bit_vector symbols = random_bits(2000, random);
    for (const double swing : { 0, 20 }) {
        std::vector<double> chips;
        for (const uint8_t symbol : symbols)
            chips.push_back(100 + swing * std::sin(0.02 * chips.size()) - (symbol - 0.5) +
                            noise(random));
        const branch_fit branch = fitted(config, chips, symbols);
        BOOST_CHECK_CLOSE(branch.gain, -0.5, 2);
        BOOST_CHECK_CLOSE(branch.noise, 0.1, 8);
        BOOST_CHECK_SMALL(branch.baseline[1000] - 100 - swing * std::sin(20.0), 0.15);
    }
}

// Two branches of equal SNR, combined, are antipodal signalling with four chips to a bit.
BOOST_AUTO_TEST_CASE(combined_branches_have_the_error_rate_of_theory)
{
    constexpr size_t BITS = 20000;
    const deframer_config config = manchester(BITS);
    std::mt19937 random(4);
    std::normal_distribution<double> noise;
    const bit_vector bits = random_bits(BITS, random);
    bit_vector symbols = config.sync_chips;
    encode_line(config.line_code, 0, bits, symbols);
    std::vector<branch_fit> fits;
    for (const double gain : { 1.0, -30.0 }) {
        std::vector<double> chips;
        for (const uint8_t symbol : symbols)
            chips.push_back(7 + gain * (2 * symbol - 1 + noise(random)));
        fits.push_back(fitted(config, chips, symbols));
    }
    const bit_vector found =
        detect_sequence(config, { &fits[0], &fits[1] }, BITS, {}, false).data.bits;
    double wrong = 0;
    for (size_t k = 0; k < BITS; k++)
        wrong += found[k] != bits[k];
    BOOST_CHECK_CLOSE(wrong / BITS, 0.5 * std::erfc(2 / std::sqrt(2.0)), 15);
}

BOOST_AUTO_TEST_CASE(work_is_bounded_whatever_comes_in)
{
    constexpr size_t CHIPS = 200000;
    deframer_config config = manchester(400);
    config.chip_rate = 2e5;
    std::mt19937 random(6);
    std::normal_distribution<float> noise(5, 1);
    // Noise, and the sync word over and over with nothing that could be a frame after it.
    for (const float swing : { 0, 8 }) {
        std::vector<float> samples(CHIPS * SAMPLES_PER_CHIP);
        for (size_t i = 0; i < samples.size(); i++) {
            const size_t chip = i / SAMPLES_PER_CHIP % 50;
            samples[i] = noise(random) + swing * (chip < 32 && config.sync_chips[chip]);
        }
        frame_finder finder(config);
        std::vector<detection> frames;
        finder.push(samples.data(), samples.size(), frames);
        BOOST_CHECK(frames.empty());
        BOOST_CHECK_GT(finder.work(), 0);
        BOOST_CHECK_LT(finder.work(), 8 * CHIPS);
    }
}

BOOST_AUTO_TEST_SUITE_END()
