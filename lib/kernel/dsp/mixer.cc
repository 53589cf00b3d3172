// SPDX-License-Identifier: GPL-3.0-or-later
#include "mixer.h"

#include "numbers.h"
#include "simd.h"

namespace gr::backscatter::kernel {
namespace {

BACKSCATTER_SIMD void turn(const gr_complex* samples,
                           gr_complex level,
                           const gr_complex* table,
                           float cosine,
                           float sine,
                           size_t count,
                           gr_complex* out)
{
    constexpr float8 SIGNS = { -1, 1, -1, 1, -1, 1, -1, 1 };
    const float re = level.real(), im = level.imag();
    const float8 levels = { re, im, re, im, re, im, re, im }, crossing = sine * SIGNS;
    size_t i = 0;
    for (; i + LANES / 2 <= count; i += LANES / 2) {
        const float8 x = lanes(reinterpret_cast<const float*>(samples + i)) - levels;
        const float8 t = lanes(reinterpret_cast<const float*>(table + i));
        const float8 y = x * cosine + BACKSCATTER_SWAPPED(x) * crossing;
        lanes(reinterpret_cast<float*>(out + i)) =
            y * BACKSCATTER_SHUFFLED(t, t, 0, 0, 2, 2, 4, 4, 6, 6) +
            BACKSCATTER_SWAPPED(y) * SIGNS * BACKSCATTER_SHUFFLED(t, t, 1, 1, 3, 3, 5, 5, 7, 7);
    }
    for (; i < count; i++)
        out[i] = times(times(samples[i] - level, { cosine, sine }), table[i]);
}

} // namespace

void mixer::tune(double turns_per_sample)
{
    constexpr size_t ROW = 16; // each further row of the table is the first, turned
    d_step = -turns_per_sample;
    const std::complex<double> step = std::polar(1.0, TURN * d_step);
    std::complex<double> row_turn = 1;
    for (size_t i = 0; i < ROW; i++)
        d_table[i] = gr_complex(row_turn), row_turn = precise_times(row_turn, step);
    d_table_turn = row_turn;
    for (size_t first = ROW; first < d_table.size(); first += ROW) {
        const gr_complex phase(d_table_turn);
        for (size_t i = 0; i < ROW; i++)
            d_table[first + i] = times(d_table[i], phase);
        d_table_turn = precise_times(d_table_turn, row_turn);
    }
}

void mixer::mix(const gr_complex* samples, size_t count, gr_complex* out, gr_complex level)
{
    std::complex<double> phase = std::polar(1.0, TURN * d_turns);
    for (size_t done = 0; done < count; done += d_table.size()) {
        const size_t length = std::min(d_table.size(), count - done);
        turn(samples + done,
             level,
             d_table.data(),
             phase.real(),
             phase.imag(),
             length,
             out + done);
        phase = precise_times(phase, d_table_turn);
    }
    d_turns += d_step * count;
    d_turns -= std::round(d_turns);
}

} // namespace gr::backscatter::kernel
