// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "ucode_channel.h"

namespace gr::backscatter::kernel {

//! From one envelope to the frames of all its tags, in the order in which they end.
class ucode_finder
{
public:
    explicit ucode_finder(ucode_config config);

    void push(const float* envelope, size_t count, std::vector<ucode_detection>& out);
    //! A steady carrier's phase for the samples that come next, and what was measured of it.
    void push_phase(const std::vector<float>& phases)
    {
        d_phases.insert(d_phases.end(), phases.begin(), phases.end());
    }
    void note(std::vector<double> notes) { d_notes = std::move(notes); }

    //! Flushes, and is then ready for a new stream.
    void finish(std::vector<ucode_detection>& out);

    const outcome_counts& outcomes() const { return d_outcomes; }

private:
    void restart();
    void feed(bool is_last, std::vector<ucode_detection>& out);

    ucode_config d_config;
    std::vector<ucode_channel> d_channels;
    size_t d_batch_size;
    std::vector<float> d_batch; //!< of fixed size, so that the order is the same in every run
    std::vector<float> d_phases;
    std::vector<double> d_notes;
    outcome_counts d_outcomes;
};

} // namespace gr::backscatter::kernel
