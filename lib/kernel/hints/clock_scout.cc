// SPDX-License-Identifier: GPL-3.0-or-later
#include "clock_scout.h"

#include <cmath>

namespace gr::backscatter::kernel {
namespace {

constexpr double TOLERANCE = 0.25, AGREEMENT = 0.04;
constexpr double LEAST_CONFIDENCE = 0.95, CLEAR_CHIP_SNR = 30;
// The search grows as the square of the sync word, and the demodulation with the frames'
// lengths. Each of these bounds its part to about half a second of CPU.
constexpr double MOST_SEARCH_WORK = 1e8;
constexpr uint64_t MOST_FITTED_CHIPS = 200000; // at each rate
constexpr size_t PIECE_SAMPLES = 1024, CHEAP_CHIPS = 2048;

} // namespace

clock_scout::clock_scout(const deframer_config& config)
    : d_config(config),
      d_most_samples(MOST_SEARCH_WORK /
                     std::pow(std::max<size_t>(32, searched_chips(config)), 2) *
                     config.samples_per_chip)
{
    d_config.clock_tolerance = TOLERANCE, d_config.min_confidence = LEAST_CONFIDENCE;
    d_config.robust = true, d_config.keep_bad = false;
    d_config.is_envelope = false; // undoing droop as well would take too long
}

void clock_scout::push_phase(const std::vector<float>& phases)
{
    if (d_samples.size() < d_most_samples)
        d_phases.push_back({ d_samples.size(), phases });
}

void clock_scout::push(const float* samples, size_t count)
{
    count = std::min(count, d_most_samples - d_samples.size());
    d_samples.insert(d_samples.end(), samples, samples + count);
}

bool clock_scout::is_cheap() const
{
    return d_samples.size() < CHEAP_CHIPS * d_config.samples_per_chip;
}

std::vector<detection> clock_scout::frames_for(const deframer_config& config) const
{
    frame_finder finder(config);
    std::vector<detection> frames;
    auto run = d_phases.begin();
    for (size_t done = 0; done < d_samples.size(); done += PIECE_SAMPLES) {
        const size_t count = std::min(PIECE_SAMPLES, d_samples.size() - done);
        for (; run != d_phases.end() && run->pushed < done + count; ++run)
            finder.branches().push_phase(run->pushed - done, run->phases);
        finder.push(&d_samples[done], count, frames);
        if (finder.work() > MOST_FITTED_CHIPS)
            break;
    }
    finder.finish(frames);
    return frames;
}

std::optional<double> clock_scout::search() const
{
    std::vector<std::pair<double, double>> found; // when, and how fast
    for (const double stretch : { 1.0, 0.75, 1.5, 0.5, 2.25 }) {
        deframer_config other = d_config;
        other.samples_per_chip = std::lround(stretch * d_config.samples_per_chip);
        if (other.samples_per_chip % 4 != 0 || (stretch != 1 && d_config.is_matched))
            continue;
        const double nominal = double(d_config.samples_per_chip) / other.samples_per_chip;
        for (const detection& frame : frames_for(other)) {
            const double speed = nominal * (1 + frame.clock_error),
                         time = frame.start / nominal;
            const bool is_confirmed =
                std::any_of(found.begin(), found.end(), [&](const auto& each) {
                    return std::abs(each.second / speed - 1) < AGREEMENT &&
                           std::abs(each.first - time) > 4;
                });
            if (frame.intact || is_confirmed || frame.chip_snr > CLEAR_CHIP_SNR)
                return speed;
            found.emplace_back(time, speed);
        }
    }
    return std::nullopt;
}

} // namespace gr::backscatter::kernel
