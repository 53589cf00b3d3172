// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/chips/diversity_branches.h"
#include <array>

namespace gr::backscatter::kernel {

//! A value for each of the first two branches, in units of that branch's white noise.
using branch_pair = std::array<float, 2>;

inline float dot(branch_pair a, branch_pair b) { return a[0] * b[0] + a[1] * b[1]; }

//! One tag of a collision. Times are in samples from the start of the residual.
struct collided_tag {
    std::vector<double> edges; //!< where each chip begins, from the preamble to past the end
    bit_vector chips;          //!< as far as they have been decided
    branch_pair gain = {};     //!< what a chip of 1 adds
    bool has_ended = false;    //!< so that the switch is off after those chips
    unsigned length = 0;       //!< in bits after the sync word, once that is known
    std::optional<frame_reading> reading; //!< once its CRC holds
};

//! The deviation of a sample's white noise, which the edges of a few tags hardly change.
double white_noise_of(const sliding_buffer<float>& stream, int64_t first, int64_t end);

//! A stretch of the first two branches, less the tags that are taken to be in it.
class residual
{
public:
    residual(const diversity_branches& streams, int64_t first, int64_t end);

    int64_t origin() const { return d_origin; }
    size_t size() const { return d_samples[0].size(); }
    //! Of a branch's white noise, in the stream's units. It is 0 for one that is absent.
    double unit(size_t branch) const { return d_units[branch]; }
    //! What has been taken off each branch at the start, in the stream's units.
    double offset(size_t branch) const { return d_offsets[branch]; }

    void subtract(const collided_tag& tag) { add(tag, -1); }
    void restore(const collided_tag& tag) { add(tag, 1); }

    //! Times are moved inside, if they lie outside.
    branch_pair sum(double from, double to) const;
    //! The mean over \p width samples after \p time, less that before.
    branch_pair step(double time, double width) const;
    //! A sample's variance of the random walk that would give the same steps, for each branch.
    branch_pair wander(double width) const;

private:
    void add(const collided_tag& tag, float sign);
    void integrate() const;

    int64_t d_origin;
    std::array<double, 2> d_units = {}, d_offsets = {};
    std::array<std::vector<float>, 2> d_samples;
    mutable std::vector<std::array<double, 2>> d_integral; //!< empty after a change
};

} // namespace gr::backscatter::kernel
