// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/dsp/sliding_buffer.h"

#include <deque>

namespace gr::backscatter::kernel {

/*!
 * Takes the steps of a gain control out of a stream of chips whose code is balanced. It sees
 * those that are clearly larger than the tag's swing; smaller ones are left to the decoder.
 */
class step_remover
{
public:
    //! A level that \p wanders, as a phase does, must step by more to count.
    step_remover(unsigned samples_per_chip, bool wanders)
        : d_chip(samples_per_chip), d_wanders(wanders)
    {
    }

    //! The output lags by a fixed number of samples.
    void push(const float* samples, size_t count, std::vector<float>& out);
    void finish(std::vector<float>& out);

    //! What was taken from the sample at this position.
    double removed_at(int64_t position) const;
    void forget_before(int64_t position);

private:
    void examine(int64_t chip);
    double mean(int64_t first, int64_t count) const;
    void remove(int64_t position, double size);

    int64_t d_chip;
    bool d_wanders;
    sliding_buffer<float> d_samples;
    sliding_buffer<double> d_means; //!< of each chip's length, whatever its timing
    int64_t d_given = 0;
    double d_removed = 0;
    std::deque<std::pair<int64_t, double>> d_history = { { INT64_MIN, 0 } };
};

} // namespace gr::backscatter::kernel
