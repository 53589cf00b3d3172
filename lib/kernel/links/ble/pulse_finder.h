// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/outcomes.h"
#include <gnuradio/backscatter/ble/pulse.h>
#include <cstdint>
#include <vector>

namespace gr::backscatter::kernel {

//! Times the bursts in a power envelope, as a tag's detector and comparator do.
class pulse_finder
{
public:
    explicit pulse_finder(double sample_rate) : d_sample_rate(sample_rate) {}

    void push(const float* power, size_t count, std::vector<pulse>& out);
    void finish(std::vector<pulse>& out);

    const outcome_counts& outcomes() const { return d_outcomes; }

private:
    void end_pulse(std::vector<pulse>& out);

    double d_sample_rate;
    int64_t d_position = 0, d_start = -1, d_quiet_samples = 0;
    double d_floor = 0, d_energy = 0;
    outcome_counts d_outcomes;
};

} // namespace gr::backscatter::kernel
