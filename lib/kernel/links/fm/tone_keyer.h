// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/backscatter/burst.h>
#include <gnuradio/backscatter/fm/tone_config.h>

namespace gr::backscatter::kernel {

//! Turns bursts into audio. A chip is a symbol's bits, and the idle time is silent.
class tone_keyer
{
public:
    tone_keyer(double sample_rate, tone_plan plan, burst_supply next_burst);

    //! Returns how many samples it wrote: fewer than \p count only after the last burst.
    size_t generate(float* out, size_t count);

private:
    float tones(uint8_t symbol, double progress) const;

    double d_sample_rate;
    tone_plan d_plan;
    std::vector<float> d_sizes, d_phases; //!< of each tone
    burst_supply d_next_burst;
    std::optional<burst> d_burst = burst();
    double d_time = 0; //!< in samples, since the burst's idle time began
};

} // namespace gr::backscatter::kernel
