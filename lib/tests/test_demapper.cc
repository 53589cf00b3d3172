// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/links/fm/demapper.h"
#include "kernel/links/fm/sideband_store.h"
#include "kernel/scene/gaussian_noise.h"
#include "kernel/links/ucode/ucode_decider.h"
#include "kernel/frames/layers.h"

#include <boost/test/unit_test.hpp>
#include <random>
#include <algorithm>
#include <cmath>
#include <random>
#include <vector>

using namespace gr::backscatter;
using namespace gr::backscatter::kernel;

BOOST_AUTO_TEST_SUITE(demapping)

BOOST_AUTO_TEST_CASE(rivals_give_each_bit_its_max_log_ratio)
{
    std::mt19937 random(1);
    std::vector<double> logs(256);
    for (double& each : logs)
        each = random() % 20000 / 1000.0;
    demapper soft(0, 8);
    soft.add(logs, std::max_element(logs.begin(), logs.end()) - logs.begin());

    const std::vector<double> ratios = to_llrs(soft.bits());
    for (size_t bit = 0; bit < 8; bit++) {
        double best[2] = {};
        for (size_t symbol = 0; symbol < logs.size(); symbol++) {
            double& own = best[symbol >> (7 - bit) & 1];
            own = std::max(own, logs[symbol]);
        }
        BOOST_CHECK_SMALL(ratios[bit] - (best[1] - best[0]), 1e-5);
    }
}

BOOST_AUTO_TEST_CASE(bits_outside_the_frame_do_not_lower_the_confidence)
{
    const std::vector<double> logs = {
        std::log(0.1), std::log(0.2), std::log(0.4), std::log(0.3)
    };
    demapper soft(1, 4);
    while (!soft.is_full())
        soft.add(logs, 2);
    BOOST_CHECK(soft.bits().bits == bit_vector({ 0, 1, 0, 1 }));
    BOOST_CHECK_CLOSE(soft.bits().confidence, (0.4 + 0.1) * 0.4 * (0.4 + 0.3), 1e-9);
    BOOST_CHECK_EQUAL(soft.bits().rivals.size(), 1u + 3u + 1u);
}

// The filter's skirts take noise from the total, but none from a waveform's match.
BOOST_AUTO_TEST_CASE(the_sideband_store_knows_the_noise_in_its_passband)
{
    constexpr double RATE = 240e3;
    sideband_block block{ 0, RATE, 0, false, std::vector<gr_complex>(1 << 16), {} };
    gaussian_noise(1, 1, 0).add_to(block.named.data(), block.named.size());
    for (const double read_rate : { 102.4e3, 204.8e3, 409.6e3 }) {
        sideband_store store(block, read_rate);
        store.append(block);
        std::vector<gr_complex> samples(20000);
        store.read(0, 0.001, 1 / read_rate, samples.size(), samples.data());
        double power = 0;
        for (const gr_complex sample : samples)
            power += std::norm(sample) / samples.size();
        BOOST_CHECK_CLOSE(store.passband_noise(), read_rate / RATE / power, 3);
    }
}

// A short frame has few zeros to measure the noise by, and so often finds too little.
BOOST_AUTO_TEST_CASE(ucode_is_wrong_about_as_often_as_it_says)
{
    const bit_vector known = { 1, 0, 1, 0, 1, 1, 0, 0 };
    std::mt19937 random(1);
    std::normal_distribution<float> noise(0, 0.2f); // 11 dB under a 1
    double wrong = 0, expected = 0;
    for (int frame = 0; frame < 20000; frame++) {
        bit_vector sent = known;
        while (sent.size() < 16)
            sent.push_back(random() & 1);
        std::vector<gr_complex> tones;
        for (const uint8_t bit : sent)
            tones.push_back({ bit + noise(random), noise(random) });
        if (const ucode_reading reading = decide_matched(tones, known);
            reading.confidence > 0.95)
            wrong += reading.bits != sent, expected += 1 - reading.confidence;
    }
    BOOST_CHECK_LT(wrong, expected);
    BOOST_CHECK_GT(wrong, expected / 3);
}

BOOST_AUTO_TEST_SUITE_END()
