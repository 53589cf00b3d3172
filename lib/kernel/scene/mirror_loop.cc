// SPDX-License-Identifier: GPL-3.0-or-later
#include "mirror_loop.h"
#include <algorithm>
#include <stdexcept>

namespace gr::backscatter::kernel {

mirror_loop::mirror_loop(const reader_config& config, gr_complex dc) : d_file(config), d_dc(dc)
{
    for (const segment& part : config.segments)
        d_segment = part.samples > d_segment.samples ? part : d_segment;
    if (!config.format.is_complex || config.channels.size() != 1 || d_segment.samples < 2)
        throw std::invalid_argument("a carrier needs at least two IQ samples");
}

void mirror_loop::generate(gr_complex* out, size_t count)
{
    while (count > 0) {
        const uint64_t left = d_segment.samples - d_played;
        const size_t length = std::min<uint64_t>(count, left);
        void* const outputs[] = { out };
        d_file.read_at(d_segment, d_backwards ? left - length : d_played, length, outputs);
        if (d_backwards)
            std::reverse(out, out + length);
        const auto mirrored = [&](gr_complex x) {
            return d_backwards ? std::conj(x - d_dc) : x - d_dc;
        };
        const gr_complex last = mirrored(out[length - 1]);
        for (size_t i = 0; i < length; i++)
            out[i] = d_turn * mirrored(out[i]) + d_dc;
        out += length;
        count -= length;
        d_played += length;

        if (d_played == d_segment.samples) {
            // The next pass would begin with this very sample, so it begins one later.
            d_turn = std::polar(1.0f, std::arg(d_turn) + 2 * std::arg(last));
            d_backwards = !d_backwards;
            d_played = 1;
        }
    }
}

} // namespace gr::backscatter::kernel
