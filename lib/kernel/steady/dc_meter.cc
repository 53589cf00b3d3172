// SPDX-License-Identifier: GPL-3.0-or-later
#include "dc_meter.h"

#include "kernel/dsp/numbers.h"
#include "kernel/dsp/simd.h"

namespace gr::backscatter::kernel {
namespace {

BACKSCATTER_SIMD std::pair<gr_complex, gr_complex> moments(const gr_complex* samples,
                                                           size_t count)
{
    constexpr size_t PARTS = 4, WIDTH = LANES / 2; // so that no addition waits for another
    constexpr float8 FIRST_TIMES = { 0.5, 0.5, 1.5, 1.5, 2.5, 2.5, 3.5, 3.5 };
    float8 sums[PARTS] = {}, weighted[PARTS] = {}, time = {};
    for (size_t i = 0; i < count; i += PARTS * WIDTH, time += float(PARTS * WIDTH)) {
#pragma GCC unroll 4
        for (size_t k = 0; k < PARTS; k++) {
            const float8 values =
                lanes(reinterpret_cast<const float*>(samples + i + k * WIDTH));
            sums[k] += values, weighted[k] += time * values;
        }
    }
    float8 plain = {}, ramped = {};
    for (size_t k = 0; k < PARTS; k++)
        plain += sums[k], ramped += weighted[k] + (FIRST_TIMES + float(k * WIDTH)) * sums[k];
    gr_complex sum = 0, moment = 0;
    for (size_t i = 0; i < LANES; i += 2)
        sum += gr_complex(plain[i], plain[i + 1]),
            moment += gr_complex(ramped[i], ramped[i + 1]);
    return { sum, moment };
}

} // namespace

void dc_meter::add_piece(const gr_complex* samples)
{
    const auto [sum, moment] = moments(samples, d_piece);
    const gr_complex late = moment / float(d_piece);
    d_sums.append_copies({ sum - late, late }, 1);
}

gr_complex dc_meter::at(int64_t piece) const
{
    const int64_t count = std::min(d_window, pieces());
    if (count < 2)
        return 0;
    const int64_t first = std::clamp<int64_t>(piece - count / 2, 0, pieces() - count);
    const std::complex<double> step = std::polar(1.0, TURN / count);
    std::complex<double> total = 0, turn = step;
    for (int64_t k = first + 1; k < first + count; k++, turn *= step)
        total += (1 - turn.real()) * std::complex<double>(d_sums[k - 1].late + d_sums[k].early);
    return gr_complex(total / double(count * d_piece));
}

} // namespace gr::backscatter::kernel
