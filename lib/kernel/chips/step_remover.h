// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/dsp/sliding_buffer.h"

#include <deque>
#include <map>

namespace gr::backscatter::kernel {

/*!
 * Takes the steps of a gain control out of a stream of chips whose code is balanced: a
 * two-sample test, with a constant false-alarm rate. Steps within the tag's swing stay.
 */
class step_remover
{
public:
    explicit step_remover(unsigned samples_per_chip) : d_cell(samples_per_chip / 2) {}

    //! The output lags by a fixed number of samples.
    void push(const float* samples, size_t count, std::vector<float>& out);
    void finish(std::vector<float>& out);

    //! What was taken from the sample at this position.
    double removed_at(int64_t position) const { return last_step(position)->second; }
    void forget_before(int64_t position);

private:
    using history = std::map<int64_t, double>;

    void examine(int64_t cell);
    double mean_of(int64_t cell) const;
    void remove(int64_t position, double size);
    history::const_iterator last_step(int64_t position) const
    {
        return std::prev(d_history.upper_bound(std::max(position, d_history.begin()->first)));
    }

    int64_t d_cell, d_given = 0;
    sliding_buffer<float> d_samples;
    sliding_buffer<double> d_means;
    std::deque<double> d_recent;
    double d_usual = 0, d_removed = 0;
    history d_history = { { INT64_MIN, 0 } };
};

} // namespace gr::backscatter::kernel
