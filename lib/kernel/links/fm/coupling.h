// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/backscatter/fm/tone_config.h>
#include <array>

namespace gr::backscatter::kernel {

//! A phase that decays, and the state of the filter's second pole, in radians a second.
struct transient {
    double phase = 0, drag = 0;

    transient operator*(double factor) const { return { phase * factor, drag * factor }; }
};

/*!
 * A sound card's output goes through a high-pass. The mean of the tag's phase steps at each
 * symbol, and the filter lets that step decay, which pulls the frequency aside for a while.
 */
class coupling
{
public:
    //! Of an idle tag. It moves on by \p seconds at a time.
    coupling(const high_pass& filter, double seconds);

    bool is_present() const { return d_is_present; }
    //! What will decay in a symbol whose phase has this mean, counted from its start.
    transient step_to(double mean) const { return { mean - d_settled, d_drag }; }
    //! What is left of that after the symbol.
    transient decayed(const transient& step) const;
    //! The mean frequency that it adds to the symbol.
    double hz_for(const transient& step) const;
    //! Moves on by a symbol.
    void pass(double mean);

private:
    bool d_is_present;
    double d_seconds, d_settled = 0, d_drag = 0;
    std::array<double, 4> d_transition;
};

} // namespace gr::backscatter::kernel
