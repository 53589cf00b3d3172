// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstddef>
#include <vector>

namespace gr::backscatter::kernel {

/*!
 * Timing recovery through one frame: a Kalman filter on each symbol's time and on the period,
 *
 *     time[k + 1] = time[k] + period[k],    period[k + 1] = period[k] + white noise,
 *
 * and its smoother. Its loop bandwidth follows from the noise, so it is narrow on a weak tag,
 * and keeps up with a strong one whose firmware stumbles.
 */
class timing_filter
{
public:
    struct symbol {
        double time, period;
    };
    //! Standard deviations, as shares of the period.
    struct prior {
        double time, period;
    };

    //! \p wander is the standard deviation of the period's change in a symbol, as a share of
    //! it. Room is made for so many \p symbols.
    timing_filter(symbol first, double wander, prior known, size_t symbols = 0);

    double time() const { return d_now.time; }
    double period() const { return d_now.period; }

    //! The current symbol was seen at \p time, give or take \p deviation.
    void observe(double time, double deviation) { observe_with(time, deviation * deviation); }
    void observe_with(double time, double variance)
    {
        const double weight = 1 / (d_now.time_variance + variance);
        const double time_gain = d_now.time_variance * weight,
                     period_gain = d_now.covariance * weight;
        const double miss = time - d_now.time;
        d_now.time += time_gain * miss, d_now.period += period_gain * miss;
        d_now.period_variance -= period_gain * d_now.covariance;
        d_now.time_variance *= 1 - time_gain, d_now.covariance *= 1 - time_gain;
    }
    //! The odds that a symbol seen at \p time is really the one before or after this.
    double odds_of_slip(double time, double deviation) const;

    void advance() { d_now = predict(d_past.emplace_back(d_now)); }
    //! For a stream without end, which is never smoothed.
    void advance_without_history() { d_now = predict(d_now); }

    //! The time of every symbol up to the current one, each in the light of all that was seen.
    std::vector<double> smoothed_times() const;
    //! The first \p count symbols that have passed, in the light of those alone.
    void smooth(size_t count, std::vector<symbol>& out) const;

private:
    struct estimate {
        double time, period;
        double time_variance, covariance, period_variance;
    };
    estimate predict(const estimate& now) const
    {
        const double covariance = now.covariance + now.period_variance;
        return { now.time + now.period,
                 now.period,
                 now.time_variance + now.covariance + covariance,
                 covariance,
                 now.period_variance + d_wander_variance };
    }
    symbol smoothed_before(const symbol& next, size_t index) const;

    estimate d_now;
    double d_wander_variance;
    std::vector<estimate> d_past;
};

} // namespace gr::backscatter::kernel
