// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/collisions/mixture.h"

namespace gr::backscatter::kernel {

//! The deviation of a sample's white noise, which the edges of a few tags hardly change.
double white_noise_of(const sliding_buffer<float>& stream, int64_t first, int64_t end);

//! A stretch of the first two branches, each in units of its white noise, less the tags that
//! are taken to be in it.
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
