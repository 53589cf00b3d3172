// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/chips/trend.h"
#include "kernel/dsp/numbers.h"
#include "kernel/dsp/order_statistics.h"
#include "kernel/scene/gaussian_noise.h"

#include <boost/test/unit_test.hpp>
#include <array>

using namespace gr::backscatter::kernel;

BOOST_AUTO_TEST_SUITE(numbers)

BOOST_AUTO_TEST_CASE(the_approximations_are_as_close_as_they_say)
{
    for (float x = 1e-3f; x < 1e3f; x *= 1.07f) {
        BOOST_CHECK_SMALL(natural_log(x) - std::log(double(x)), 1e-6);
        const double angle = std::remainder(x, TURN);
        BOOST_CHECK_SMALL(angle_of(std::polar<float>(x, angle)) - angle, 2e-5);
        // I0 is the mean of exp(x·cos θ).
        double bessel = 0;
        for (int k = 0; k < 1000; k++)
            bessel += std::exp(x * (std::cos(TURN * k / 1000) - 1)) / 1000;
        BOOST_CHECK_CLOSE(scaled_bessel(x), bessel, 10);
    }
}

BOOST_AUTO_TEST_CASE(in_a_permutation_each_number_is_its_own_rank)
{
    std::vector<int> values(100);
    for (size_t k = 0; k < values.size(); k++)
        values[k] = 37 * k % 100;
    for (int rank = 0; rank < 100; rank++)
        BOOST_CHECK_EQUAL(ranked(values, rank), rank);
    BOOST_CHECK_EQUAL(quantile(values, 0.2), 20);
    BOOST_CHECK_EQUAL(quantile(values, 0.999), 99);
    BOOST_CHECK_EQUAL(median(values), 50);
    BOOST_CHECK_EQUAL(median(std::array{ 9.0, -1.0, 2.5 }), 2.5);
}

BOOST_AUTO_TEST_CASE(the_fast_trend_takes_out_a_slope_and_leaves_both_tones_of_fm0)
{
    std::vector<double> tones(40), chips(40);
    for (size_t k = 0; k < chips.size(); k++) {
        tones[k] = (k % 2 ? 1 : -1) + (k / 2 % 2 ? 2 : -2);
        chips[k] = 3 + 0.5 * k + tones[k];
    }
    const std::vector<double> trend = trend_of(chips, 4);
    for (size_t k = 2; k + 2 < trend.size(); k++)
        BOOST_CHECK_SMALL(chips[k] - trend[k] - tones[k], 1e-12);
}

BOOST_AUTO_TEST_CASE(noise_is_the_same_however_its_stream_is_cut)
{
    std::vector<gr_complex> whole(70000, 1), cut = whole;
    gaussian_noise(2, 7, 0).add_to(whole.data(), whole.size());
    gaussian_noise noise(2, 7, 0);
    for (size_t done = 0, count = 1; done < cut.size(); done += count++)
        noise.add_to(&cut[done], std::min(count, cut.size() - done));
    BOOST_CHECK(cut == whole);
}

BOOST_AUTO_TEST_SUITE_END()
