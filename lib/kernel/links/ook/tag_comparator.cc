// SPDX-License-Identifier: GPL-3.0-or-later
#include "tag_comparator.h"
#include <algorithm>
#include <cmath>
#include <stdexcept>

namespace gr::backscatter::kernel {
namespace {

// A radio's gain says nothing of a tag's voltage, so the dead band follows the carrier.
constexpr double CARRIER_CHIPS = 1000;
constexpr unsigned WAKE_UP_EDGES = 4;
constexpr double GLITCH_CHIPS = 0.5, SLACK_CHIPS = 1.5;

double share_of(double time_constant) { return 1 - std::exp(-1 / time_constant); }

} // namespace

tag_comparator::tag_comparator(const comparator_config& config)
    : d_config(config),
      d_average_share(share_of(config.average_chips * config.samples_per_chip)),
      d_threshold_share(share_of(config.threshold_chips * config.samples_per_chip))
{
    if (!(config.samples_per_chip > 0 && config.average_chips > 0 &&
          config.threshold_chips > 0))
        throw std::invalid_argument("the time constants must be positive");
}

void tag_comparator::compare(const float* envelope, size_t count, float* out)
{
    const double chip = d_config.samples_per_chip;
    for (size_t i = 0; i < count; i++) {
        const double volts = d_config.is_power ? std::sqrt(envelope[i]) : envelope[i];
        // The capacitors start charged, as they would have been before the recording.
        const double at_start = 1.0 / ++d_samples;
        d_average += std::max(d_average_share, at_start) * (volts - d_average);
        d_threshold += std::max(d_threshold_share, at_start) * (d_average - d_threshold);
        d_carrier += std::max(1 / (CARRIER_CHIPS * chip), at_start) * (volts - d_carrier);

        const double lead = d_is_high ? d_threshold - d_average : d_average - d_threshold;
        if (lead > d_config.dead_band * std::abs(d_carrier)) {
            d_is_high = !d_is_high;
            note_edge();
        }
        if (d_run_edges >= WAKE_UP_EDGES)
            d_seen = d_is_high;
        out[i] = d_seen;
    }
}

void tag_comparator::note_edge()
{
    const double chips = double(d_samples - d_last_edge) / d_config.samples_per_chip;
    d_last_edge = d_samples;
    if (chips > d_config.longest_run_chips + SLACK_CHIPS)
        d_run_edges = 1;
    else if (chips > GLITCH_CHIPS && d_run_edges < WAKE_UP_EDGES)
        d_run_edges++;
}

} // namespace gr::backscatter::kernel
