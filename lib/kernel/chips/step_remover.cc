// SPDX-License-Identifier: GPL-3.0-or-later
#include "step_remover.h"

#include "kernel/dsp/numbers.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace gr::backscatter::kernel {
namespace {

constexpr int64_t SIDE_CHIPS = 8, NEAR_CHIPS = 2, LAG_CHIPS = SIDE_CHIPS + 2 * NEAR_CHIPS + 2;
constexpr int64_t CALM_CHIPS = 5 * SIDE_CHIPS;
constexpr double LEAST_STEP = 2.5; // standard deviations of the chips to either side
constexpr double CALM = 0.6;       // of the step
constexpr double BEYOND_EDGES = 1.4;
constexpr double SUDDEN = 0.8; // of the step, between the nearer halves. A ramp gives 0.55
// Sawtooth gain would make what is removed grow without end, and cost a float its precision.
constexpr double MOST_REMOVED = 1e4;

} // namespace

void step_remover::push(const float* samples, size_t count, std::vector<float>& out)
{
    while (count > 0) {
        const size_t length = std::min<size_t>(count, d_chip - d_samples.end() % d_chip);
        float* fresh = d_samples.grow(length);
        for (size_t i = 0; i < length; i++)
            fresh[i] = samples[i] - d_removed;
        samples += length, count -= length;
        if (d_samples.end() % d_chip > 0)
            break;
        d_means.append_copies(mean(d_samples.end() - d_chip, d_chip), 1);
        if (const int64_t chip = d_means.end() - 1 - SIDE_CHIPS - NEAR_CHIPS;
            chip >= SIDE_CHIPS + NEAR_CHIPS)
            examine(chip);
    }
    const int64_t end = std::max(d_given, d_samples.end() - LAG_CHIPS * d_chip);
    out.insert(out.end(), d_samples.at(d_given), d_samples.at(end));
    d_given = end;
    d_samples.forget_before(d_given - SIDE_CHIPS * d_chip);
    d_means.forget_before(d_given / d_chip - CALM_CHIPS);
}

void step_remover::finish(std::vector<float>& out)
{
    out.insert(out.end(), d_samples.at(d_given), d_samples.at(d_samples.end()));
    d_given = d_samples.end();
}

double step_remover::mean(int64_t first, int64_t count) const
{
    return std::accumulate(d_samples.at(first), d_samples.at(first + count), 0.0) / count;
}

void step_remover::examine(int64_t chip)
{
    double means[2] = {}, near[2] = {}, variance = 0;
    for (const int side : { 0, 1 }) {
        const auto at = [&](int64_t k) { return d_means[side ? chip + k : chip - k]; };
        for (int64_t k = 1; k <= SIDE_CHIPS; k++) {
            means[side] += at(k) / SIDE_CHIPS;
            near[side] += 2 * k <= SIDE_CHIPS ? 2 * at(k) / SIDE_CHIPS : 0;
        }
        double squares = 0;
        for (int64_t k = 1; k <= SIDE_CHIPS; k++)
            squares += squared(at(k) - means[side]);
        variance = std::max(variance, squares / (SIDE_CHIPS - 1));
    }
    const double step = means[1] - means[0];
    if (!(squared(step) > squared(LEAST_STEP) * variance &&
          (near[1] - near[0]) / step > SUDDEN))
        return;
    // A baseline that has just moved nearly as far is a fan's or the like, which only pauses.
    for (int64_t end = chip - SIDE_CHIPS; end > chip - CALM_CHIPS && end >= SIDE_CHIPS;
         end -= SIDE_CHIPS) {
        const double sum = std::accumulate(d_means.at(end - SIDE_CHIPS), d_means.at(end), 0.0);
        if (std::abs(sum / SIDE_CHIPS - means[0]) > CALM * std::abs(step))
            return;
    }
    int64_t place = (chip - NEAR_CHIPS) * d_chip;
    double sum = 0, least = 0;
    for (int64_t i = place; i < (chip + NEAR_CHIPS) * d_chip; i++) {
        if (sum += (d_samples[i] - (means[0] + means[1]) / 2) / step; sum < least)
            least = sum, place = i + 1;
    }
    const int64_t side = (SIDE_CHIPS - 2) * d_chip;
    const double size = mean(place + 2, side) - mean(place - 2 - side, side);
    // Chips whose edges fall in the middle of those above cancel there, and only seem calm.
    double spread = 0;
    for (int64_t away = 2; away + d_chip <= 2 + side; away += d_chip / 4)
        spread = std::max({ spread,
                            std::abs(mean(place + away, d_chip) - means[1]),
                            std::abs(mean(place - away - d_chip, d_chip) - means[0]) });
    // A level that wanders can move as far, but never at once by more than the tag does.
    const auto jump = [&](int64_t at) {
        return std::abs(mean(at + 2, d_chip / 2) - mean(at - 2 - d_chip / 2, d_chip / 2));
    };
    double edge = 0;
    for (int64_t away = d_chip + 4; d_wanders && away < side - d_chip; away += d_chip / 4)
        edge = std::max({ edge, jump(place - away), jump(place + away) });
    if (std::abs(size) > 1.5 * spread &&
        std::max(jump(place), std::abs(size) / 2) > BEYOND_EDGES * edge)
        remove(place, std::abs(d_removed) > MOST_REMOVED * std::abs(size) ? -d_removed : size);
}

void step_remover::remove(int64_t position, double size)
{
    float* const samples = d_samples.at(position);
    for (int64_t i = 0; i < d_samples.end() - position; i++)
        samples[i] -= size;
    // A filter has spread the step over these.
    samples[-1] = samples[-2] = samples[-3];
    samples[0] = samples[1] = samples[2];
    for (int64_t chip = (position - 2) / d_chip; chip < d_means.end(); chip++)
        *d_means.at(chip) = mean(chip * d_chip, d_chip);
    d_history.emplace_back(position, d_removed += size);
}

double step_remover::removed_at(int64_t position) const
{
    const auto is_before = [&](const auto& step) { return step.first <= position; };
    const auto last = std::find_if(d_history.rbegin(), d_history.rend(), is_before);
    return last == d_history.rend() ? d_history.front().second : last->second;
}

void step_remover::forget_before(int64_t position)
{
    while (d_history.size() > 1 && d_history[1].first < position)
        d_history.pop_front();
}

} // namespace gr::backscatter::kernel
