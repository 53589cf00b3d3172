// SPDX-License-Identifier: GPL-3.0-or-later
#include "sequence_detector.h"

#include "kernel/frames/trellis.h"
#include "kernel/dsp/numbers.h"

#include <array>
#include <numeric>

namespace gr::backscatter::kernel {
namespace {

// What is left of a programme comes in bursts, so the noise is taken as Student's t. One wild
// chip then cannot outvote its neighbour.
constexpr float TAIL_FREEDOM = 20;
constexpr float LARGEST = 1e15; // so that the product of two is still a float

//! A trellis's Channel, for up to N branches. All is in units of each branch's noise.
template <size_t N>
class branch_channel
{
public:
    static constexpr bool MAY_PRUNE = true;
    using memory = std::array<baseline_state<float>, N>;

    branch_channel(const deframer_config& config,
                   const std::vector<const branch_fit*>& branches)
        : d_count(branches.size()),
          d_chips(branches[0]->chips.size()),
          d_is_robust(config.robust),
          d_cells(d_count * d_chips)
    {
        for (size_t b = 0; b < d_count; b++)
            take(b, *branches[b]);
        fit(config.sync_chips.data(), config.sync_chips.size(), 0, d_after_sync);
        d_first = config.sync_chips.size();
        if (!is_even(config.line_code))
            find_least_costs();
    }

    const memory& after_sync() const { return d_after_sync; }

    double fit(const uint8_t* symbols, size_t count, size_t place, memory& kept) const
    {
        const size_t first = std::min(d_first + place, d_chips),
                     end = std::min(first + count, d_chips);
        float sum = 0, product = 1;
        for (size_t k = first; k < end; k++, symbols++) {
            for (size_t b = 0; b < (N <= 2 ? N : d_count); b++) {
                const cell& own = d_cells[k * d_count + b];
                const float error = own.chip - own.gain * d_levels[b][*symbols] - kept[b].level;
                kept[b].advance(error, own.filter);
                const float square = std::min(LARGEST, error * error * own.filter.precision);
                if (!d_is_robust)
                    sum += square / 2;
                else if ((product *= 1 + square * (1 / (TAIL_FREEDOM - 2))) > LARGEST)
                    sum += (TAIL_FREEDOM + 1) / 2 * natural_log(std::exchange(product, 1));
            }
        }
        const double least = d_least.empty() ? 0 : d_least[end] - d_least[first];
        return least - sum - (TAIL_FREEDOM + 1) / 2 * natural_log(product);
    }

private:
    struct cell {
        float chip, gain;
        baseline_gains<float> filter;
    };

    void take(size_t b, const branch_fit& fit)
    {
        std::copy(fit.levels.begin(), fit.levels.end(), d_levels[b].begin());
        // The published detectors have one level for the whole frame.
        const double origin =
            d_is_robust
                ? fit.baseline[0]
                : std::accumulate(fit.baseline.begin(), fit.baseline.end(), 0.0) / d_chips;
        const double scale = 1 / fit.noise;
        for (size_t k = 0; k < d_chips; k++) {
            cell& own = d_cells[k * d_count + b];
            own = { float((fit.chips[k] - origin) * scale),
                    float(fit.gains[k] * scale),
                    d_is_robust ? fit.filter[k]
                                : baseline_gains<float>{ float(fit.precision), 0, 0 } };
        }
    }

    //! Paths of different lengths can be compared only by what they cost beyond the least.
    void find_least_costs()
    {
        std::vector<double> least(d_chips + 1);
        memory kept = d_after_sync;
        for (size_t k = d_first; k < d_chips; k++) {
            constexpr uint8_t ZERO = 0, ONE = 1;
            memory high = kept;
            const double zero = fit(&ZERO, 1, k - d_first, kept),
                         one = fit(&ONE, 1, k - d_first, high);
            kept = one > zero ? high : kept;
            least[k + 1] = least[k] - std::max(zero, one);
        }
        d_least = std::move(least);
    }

    size_t d_count, d_chips, d_first = 0;
    bool d_is_robust;
    std::vector<cell> d_cells;
    std::array<std::array<float, deframer_config::MOST_LEVELS>, N> d_levels = {};
    std::vector<double> d_least;
    memory d_after_sync = {};
};

} // namespace

double cost_of_error(double squared_error)
{
    return (TAIL_FREEDOM + 1) / 2 * std::log1p(squared_error / (TAIL_FREEDOM - 2));
}

decoded_line detect_sequence(const deframer_config& config,
                             const std::vector<const branch_fit*>& branches,
                             size_t count,
                             line_ending ending,
                             bool with_rivals)
{
    const auto decode = [&](const auto& channel) {
        return trellis(config.line_code, config.state_after_sync, channel, channel.after_sync())
            .decode(count, ending, with_rivals);
    };
    if (branches.size() == 1)
        return decode(branch_channel<1>(config, branches));
    if (branches.size() == 2)
        return decode(branch_channel<2>(config, branches));
    return decode(branch_channel<deframer_config::MOST_LEVELS>(config, branches));
}

} // namespace gr::backscatter::kernel
