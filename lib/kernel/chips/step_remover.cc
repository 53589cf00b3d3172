// SPDX-License-Identifier: GPL-3.0-or-later
#include "step_remover.h"

#include "kernel/dsp/numbers.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace gr::backscatter::kernel {
namespace {

// In cells of half a chip, of which one in two has no edge in it, whatever the timing.
constexpr int64_t SIDE = 16, GUARD = 1, LAG = SIDE + 2 * GUARD + 2;
constexpr double LEAST_STEP = 2.5; // standard deviations of the cells to either side
constexpr double CALM = 6;         // times the root mean square of the recent differences
// Sawtooth gain would make what is removed grow without end, and cost a float its precision.
constexpr double MOST_REMOVED = 1e4;

} // namespace

void step_remover::push(const float* samples, size_t count, std::vector<float>& out)
{
    for (size_t length; count > 0; samples += length, count -= length) {
        length = std::min<size_t>(count, d_cell - d_samples.end() % d_cell);
        std::transform(samples, samples + length, d_samples.grow(length), [&](float sample) {
            return sample - d_removed;
        });
        if (d_samples.end() % d_cell > 0)
            continue;
        d_means.append_copies(mean_of(d_means.end()), 1);
        if (const int64_t cell = d_means.end() - SIDE - GUARD - 1;
            cell >= SIDE + GUARD && cell % 2 == 0)
            examine(cell);
    }
    const int64_t end = std::max(d_given, d_samples.end() - LAG * d_cell);
    out.insert(out.end(), d_samples.at(d_given), d_samples.at(end));
    d_samples.forget_before((d_given = end) - d_cell);
    d_means.forget_before(d_given / d_cell - LAG);
}

void step_remover::finish(std::vector<float>& out)
{
    out.insert(out.end(), d_samples.at(d_given), d_samples.at(d_samples.end()));
    d_given = d_samples.end();
}

double step_remover::mean_of(int64_t cell) const
{
    const float* first = d_samples.at(cell * d_cell);
    return std::reduce(first, first + d_cell, 0.0) / d_cell;
}

void step_remover::examine(int64_t cell)
{
    const double *before = d_means.at(cell - GUARD - SIDE), *after = d_means.at(cell + GUARD);
    const double low = std::reduce(before, before + SIDE) / SIDE,
                 step = std::reduce(after, after + SIDE) / SIDE - low;
    // What has had time to leave the windows. A fan or a phase moves as far, but all the time.
    d_recent.push_back(squared(step));
    if (d_recent.size() > SIDE / 2 + GUARD)
        d_usual += (d_recent.front() - d_usual) / SIDE, d_recent.pop_front();
    if (!(squared(step) > squared(CALM) * d_usual))
        return;
    double squares[2] = {};
    for (int64_t k = 0; k < SIDE; k++)
        squares[0] += squared(before[k] - low), squares[1] += squared(after[k] - low - step);
    if (!(squared(step) > squared(LEAST_STEP) * std::max(squares[0], squares[1]) / (SIDE - 1)))
        return;
    int64_t place = (cell - GUARD - 1) * d_cell;
    double sum = 0, least = 0;
    for (int64_t i = place; i < (cell + GUARD + 4) * d_cell; i++) {
        if (sum += (d_samples[i] - low) / step - 0.5; sum < least)
            least = sum, place = i + 1;
    }
    if (place <= (cell + GUARD) * d_cell) // or else the next look measures it better
        remove(place, std::abs(d_removed) > MOST_REMOVED * std::abs(step) ? -d_removed : step);
}

void step_remover::remove(int64_t position, double size)
{
    float* const samples = d_samples.at(position);
    for (int64_t i = 0; i < d_samples.end() - position; i++)
        samples[i] -= size;
    // A filter has spread the step over these.
    samples[-1] = samples[-2] = samples[-3];
    samples[0] = samples[1] = samples[2];
    for (int64_t cell = (position - 2) / d_cell; cell < d_means.end(); cell++)
        *d_means.at(cell) = mean_of(cell);
    d_recent.clear();
    d_history[position] = d_removed += size;
}

void step_remover::forget_before(int64_t position)
{
    d_history.erase(d_history.begin(), last_step(position));
}

} // namespace gr::backscatter::kernel
