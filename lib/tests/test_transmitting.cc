// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/tx/queue_estimate.h"

#include <boost/test/unit_test.hpp>

using namespace gr::backscatter::kernel;

namespace {

constexpr double PIECE = 0.01, SLACK = 0.005;

//! Fills a queue of five pieces, and tops it up as a radio with this clock would empty it.
int underruns_in_an_hour(queue_estimate& queue, double clock_error, double& now)
{
    int underruns = 0;
    for (int i = 0; i < 3600 / PIECE; i++) {
        now += i < 5 ? 0 : PIECE / (1 + clock_error);
        underruns += queue.add(PIECE, now);
    }
    return underruns;
}

} // namespace

BOOST_AUTO_TEST_SUITE(transmitting)

BOOST_AUTO_TEST_CASE(drift_neither_makes_an_underrun_nor_hides_one)
{
    for (const double clock_error : { -100e-6, 0.0, 100e-6 }) {
        queue_estimate queue(SLACK, true);
        double now = 0;
        BOOST_CHECK_EQUAL(underruns_in_an_hour(queue, clock_error, now), 0);
        BOOST_CHECK(!queue_estimate(queue).add(PIECE, now + 5 * PIECE));
        BOOST_CHECK(queue.add(PIECE, now += 6 * PIECE));
        BOOST_CHECK_EQUAL(underruns_in_an_hour(queue, clock_error, now), 0);
    }
}

BOOST_AUTO_TEST_SUITE_END()
