// SPDX-License-Identifier: GPL-3.0-or-later
#include "timing_filter.h"
#include "kernel/dsp/numbers.h"
#include <algorithm>
#include <cmath>

namespace gr::backscatter::kernel {

timing_filter::timing_filter(symbol first, double wander, prior known, size_t symbols)
    : d_now{ first.time,
             first.period,
             squared(known.time * first.period),
             0,
             squared(known.period * first.period) },
      d_wander_variance(squared(wander * first.period))
{
    d_past.reserve(symbols);
}

double timing_filter::odds_of_slip(double seen, double deviation) const
{
    const double miss = std::abs(seen - time()), other = period() - miss;
    return std::exp(std::min(0.0,
                             (miss * miss - other * other) / 2 /
                                 (d_now.time_variance + deviation * deviation)));
}

// A step of Rauch, Tung and Striebel's backward pass. Only the period takes process noise, so
// one row of their gain is enough: the time then follows from it.
timing_filter::symbol timing_filter::smoothed_before(const symbol& next, size_t index) const
{
    const estimate expected = predict(d_past[index]);
    const double share =
        d_wander_variance / (expected.time_variance * expected.period_variance -
                             squared(expected.covariance) + 1e-300);
    const double period =
        next.period - share * (expected.time_variance * (next.period - expected.period) -
                               expected.covariance * (next.time - expected.time));
    return { next.time - period, period };
}

std::vector<double> timing_filter::smoothed_times() const
{
    std::vector<double> times(d_past.size() + 1, d_now.time);
    symbol next{ d_now.time, d_now.period };
    for (size_t k = d_past.size(); k-- > 0;)
        times[k] = (next = smoothed_before(next, k)).time;
    return times;
}

void timing_filter::smooth(size_t count, std::vector<symbol>& out) const
{
    out.resize(count);
    for (size_t k = count; k-- > 0;)
        out[k] = k + 1 == count ? symbol{ d_past[k].time, d_past[k].period }
                                : smoothed_before(out[k + 1], k);
}

} // namespace gr::backscatter::kernel
