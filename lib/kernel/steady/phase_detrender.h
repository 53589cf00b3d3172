// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/dsp/sliding_buffer.h"
#include <gnuradio/gr_complex.h>

namespace gr::backscatter::kernel {

//! A carrier's phase, less the parabola that fits it around each sample.
class phase_detrender
{
public:
    explicit phase_detrender(double samples_per_chip);

    void push(const gr_complex* samples, size_t count, std::vector<float>& out);
    //! What is pushed after this has a phase and frequency of its own.
    void finish(std::vector<float>& out);

private:
    struct trend {
        double phase, curve; //!< the factor of the square of the time, in groups
    };
    trend trend_at(int64_t group) const;
    void emit(int64_t end, std::vector<float>& out);

    int64_t d_group; //!< samples
    sliding_buffer<double> d_phases, d_means;
    std::vector<float> d_angles;
    float d_last_angle = 0;
    double d_wraps = 0;
    int64_t d_emitted = 0;
};

} // namespace gr::backscatter::kernel
