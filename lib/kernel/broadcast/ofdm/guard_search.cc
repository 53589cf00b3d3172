// SPDX-License-Identifier: GPL-3.0-or-later
#include "guard_search.h"
#include "kernel/dsp/numbers.h"
#include <volk/volk.h>
#include <algorithm>
#include <numeric>

namespace gr::backscatter::kernel {
namespace {

constexpr int CELLS = 256;  // in the useful part, so that every guard has a whole number
constexpr int SYMBOLS = 48; // over more, a clock that is off would smear the shortest guard
constexpr double LEAST_SCORE = 25;

//! For each cell from \p first on: the sum of the samples times the conjugates \p lag later.
std::vector<gr_complex>
products(const broadcast_search& search, double first, double cell, int64_t lag, size_t most)
{
    std::vector<gr_complex> sums;
    for (double at = first; sums.size() < most && at + cell + lag < search.end; at += cell) {
        const int64_t from = at, to = at + cell;
        volk_32fc_x2_conjugate_dot_prod_32fc(&sums.emplace_back(),
                                             search.input.at(from),
                                             search.input.at(from + lag),
                                             to - from);
    }
    return sums;
}

//! Where the quietest stretch of a null symbol's length ends.
double end_of_null(const broadcast_search& search, const ofdm_format& format, double cell)
{
    const size_t null = std::lround(format.null * CELLS),
                 frame = null + format.frame_symbols * std::lround((1 + format.guard) * CELLS);
    const std::vector<gr_complex> powers =
        products(search, search.first, cell, 0, frame + null);
    double sum = 0, least = INFINITY, end = 0;
    for (size_t k = 0; k < powers.size(); k++) {
        sum += powers[k].real() - (k >= null ? powers[k - null].real() : 0);
        if (k + 1 >= null && sum < least)
            least = sum, end = k + 1;
    }
    return search.first + end * cell;
}

//! Folds the products over a symbol. A spur adds the same to each cell, so the mean goes.
guard_match best_place(const std::vector<gr_complex>& sums, const ofdm_format& format)
{
    const size_t guard = std::lround(format.guard * CELLS), period = CELLS + guard;
    const size_t count = std::min<size_t>(SYMBOLS, sums.size() / period) * period;
    guard_match best = { format, 0, 0 };
    if (count == 0)
        return best;
    const gr_complex mean =
        std::accumulate(&sums[0], &sums[0] + count, gr_complex()) / float(count);
    std::vector<gr_complex> folded(period);
    double variance = 0;
    for (size_t k = 0; k < count; k++)
        folded[k % period] += sums[k] - mean, variance += std::norm(sums[k] - mean) / period;
    for (size_t first = 0; first < period; first++) {
        gr_complex sum = 0;
        for (size_t k = first; k < first + guard; k++)
            sum += folded[k % period];
        const double score = std::norm(sum) / (variance * guard * CELLS / period);
        if (score > best.score)
            best.start = first, best.score = score;
    }
    return best;
}

} // namespace

std::optional<guard_match> search_guards(const broadcast_search& search,
                                         const std::vector<ofdm_format>& modes)
{
    std::optional<guard_match> best;
    for (ofdm_format mode : modes) {
        const double useful = mode.useful_seconds * search.sample_rate, cell = useful / CELLS;
        const double first = mode.is_dab() ? end_of_null(search, mode, cell) : search.first;
        const std::vector<gr_complex> sums =
            products(search, first, cell, std::llround(useful), SYMBOLS * CELLS * 5 / 4);
        for (const double guard : DVBT_GUARDS) {
            mode.guard = mode.is_dab() ? mode.guard : guard;
            guard_match own = best_place(sums, mode);
            const double period = (1 + mode.guard) * CELLS;
            own.start = first + cell * std::remainder(own.start, period);
            if (own.score > (best ? best->score : LEAST_SCORE))
                best = own;
            if (mode.is_dab())
                break;
        }
    }
    return best;
}

} // namespace gr::backscatter::kernel
