// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/collisions/joint_search.h"
#include "tone_residual.h"

namespace gr::backscatter::kernel {

/*!
 * The likelihood of keyed tones, for detect_jointly(). Each path has a Kalman filter for each
 * tone, whose states are the phasors of the tags on it. When a tag comes back to a tone, its
 * old phasor counts as far as its tone_memory says.
 */
class tone_model
{
public:
    static constexpr size_t MOST_TAGS = 6;
    static constexpr double LEAD = EDGE_SAMPLES / 2;
    static constexpr unsigned MEMORY = 1;

    struct tone_filter {
        template <typename T>
        using per_tag = std::array<T, MOST_TAGS>;

        per_tag<int8_t> before, after; //!< amplitudes, around the tag's last edge
        per_tag<float> charged;        //!< so far, for a phasor whose size is not 1
        per_tag<gr_complex> phasors;
        per_tag<per_tag<gr_complex>> covariance;
    };
    using state = std::array<tone_filter, 2>;

    /*!
     * \p signal has the \p tags in it. \p noise has the covariance of all else, for each of its
     * samples.
     */
    tone_model(const deframer_config& config,
               const tone_residual& signal,
               const std::vector<branch_moments>& noise,
               const std::vector<collided_tag*>& tags);

    size_t observe_until(double time, std::vector<survivor<state>>& paths);
    void reach_edge(size_t tag, double time, std::vector<survivor<state>>& paths);
    void key(state& filters,
             const collided_tag& tag,
             size_t index,
             switch_level from,
             switch_level to) const;

private:
    void observe(size_t tone, std::vector<survivor<state>>& paths);

    const deframer_config& d_config;
    const tone_residual& d_signal;
    const std::vector<branch_moments>& d_noise;
    const std::vector<collided_tag*>& d_tags;
    std::array<double, MOST_TAGS> d_edges = {}; //!< the last of each tag
    size_t d_now;
};

} // namespace gr::backscatter::kernel
