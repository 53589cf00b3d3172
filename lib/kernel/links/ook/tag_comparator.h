// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/backscatter/ook/comparator_config.h>
#include <cstddef>
#include <cstdint>

namespace gr::backscatter::kernel {

/*!
 * From the envelope to what a tag's microcontroller sees: the comparator's 0 or 1 while it
 * is awake, and the last of those while it sleeps. A run of evenly spaced edges wakes it.
 */
class tag_comparator
{
public:
    explicit tag_comparator(const comparator_config& config);

    void compare(const float* envelope, size_t count, float* out);

private:
    void note_edge();

    comparator_config d_config;
    double d_average_share, d_threshold_share;
    double d_average = 0, d_threshold = 0, d_carrier = 0;
    int64_t d_samples = 0, d_last_edge = 0;
    unsigned d_run_edges = 0;
    bool d_is_high = false;
    float d_seen = 0;
};

} // namespace gr::backscatter::kernel
