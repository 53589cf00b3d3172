// SPDX-License-Identifier: GPL-3.0-or-later
#include "tone_reader.h"
#include <cmath>

namespace gr::backscatter::kernel {
namespace {

constexpr float EXPECTED_SYNC_SCORE = 3;
constexpr double COARSE_STEP = 1.0 / 8, FINEST_STEP = 1.0 / 40; // of a symbol

} // namespace

tone_copy tone_reader::read(double start, size_t count) const
{
    const double symbol = d_bank.symbol_samples();
    tone_copy best;
    float best_clarity = -1;
    const auto attempt = [&](double from, double to, size_t symbols) {
        tone_copy copy = read_between(from, to, symbols);
        if (const float clarity = d_search.clarity(copy.symbols, d_weights);
            clarity > best_clarity)
            best = std::move(copy), best_clarity = clarity;
    };

    const size_t known = d_search.known_symbols();
    for (double late = -3 * COARSE_STEP; late < 0.5; late += COARSE_STEP)
        attempt(start + late * symbol, start + (late + known) * symbol, known);
    start = best.start;

    best_clarity = -1;
    const double slack = TONE_CLOCK_TOLERANCE * count;
    for (int step = -int(slack / COARSE_STEP); step * COARSE_STEP <= slack; step++)
        attempt(start, start + (count + step * COARSE_STEP) * symbol, count);
    for (double step = COARSE_STEP; step >= FINEST_STEP; step /= 2) {
        for (const double move : { -step * symbol, step * symbol }) {
            attempt(best.start + move, best.end + move, count);
            if (step <= slack)
                attempt(best.start, best.end + move, count);
        }
    }
    return best;
}

bool tone_reader::has_sync(const tone_copy& copy) const
{
    return d_search.score(copy.symbols, d_weights) > EXPECTED_SYNC_SCORE;
}

int64_t tone_reader::reach(double start, size_t count) const
{
    return start + (count * (1 + TONE_CLOCK_TOLERANCE) + 2) * d_bank.symbol_samples();
}

tone_copy tone_reader::read_between(double start, double end, size_t count) const
{
    tone_copy copy{ start, end, symbol_list(count) };
    for (size_t n = 0; n < count; n++)
        copy.symbols[n] = d_bank.measure(std::llround(start + (end - start) * n / count));
    return copy;
}

} // namespace gr::backscatter::kernel
