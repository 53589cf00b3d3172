// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/chips/frame_finder.h"

namespace gr::backscatter::kernel {

/*!
 * Looks for the profile's frames at other chip rates, for a hint. That costs many times what
 * the receiver does, so it only keeps the start of the stream, until it is asked.
 */
class clock_scout
{
public:
    explicit clock_scout(const deframer_config& config);

    void push_phase(const std::vector<float>& phases);
    void push(const float* samples, size_t count);

    //! Whether it has so little that a search costs next to nothing.
    bool is_cheap() const;
    //! The tag's chip rate over the profile's, if frames are found that agree on one.
    std::optional<double> search() const;

private:
    struct phase_run {
        size_t pushed; //!< samples before it
        std::vector<float> phases;
    };

    std::vector<detection> frames_for(const deframer_config& config) const;

    deframer_config d_config;
    size_t d_most_samples;
    std::vector<float> d_samples;
    std::vector<phase_run> d_phases;
};

} // namespace gr::backscatter::kernel
