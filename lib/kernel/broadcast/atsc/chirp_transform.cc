// SPDX-License-Identifier: GPL-3.0-or-later
#include "chirp_transform.h"

#include "kernel/dsp/numbers.h"
#include "kernel/dsp/vectors.h"
#include <algorithm>

namespace gr::backscatter::kernel::atsc {
namespace {

size_t fast_size(size_t least)
{
    size_t quarter = 1;
    while (4 * quarter < least)
        quarter *= 2;
    return quarter * (3 * quarter >= least ? 3 : 4);
}

} // namespace

chirp_transform::chirp_transform(axis input, axis output)
    : d_input(input),
      d_output(output),
      d_forward(fast_size(input.count + output.count), fft::FORWARD),
      d_inverse(d_forward.size(), fft::INVERSE),
      d_before(input.count),
      d_response(d_forward.size()),
      d_after(output.count)
{
}

void chirp_transform::tune(double spacing)
{
    const auto chirp = [=](double index) {
        const double turns = spacing * index * index / 2;
        return std::polar(1.f, float(TURN * (turns - std::floor(turns))));
    };
    for (int i = 0; i < d_input.count; i++)
        d_before[i] = chirp(i - d_input.origin);
    for (int k = 0; k < d_output.count; k++)
        d_after[k] = chirp(k - d_output.origin);

    const int size = d_forward.size();
    for (int lag = 1 - d_input.count; lag < d_output.count; lag++)
        d_forward.input()[(lag + size) % size] = chirp(lag + d_input.origin - d_output.origin);
    const gr_complex* response = d_forward.run();
    for (int i = 0; i < size; i++)
        d_response[i] = std::conj(response[i]) / float(size);
    std::fill_n(d_forward.input(), size, 0);
}

void chirp_transform::run(const gr_complex* in, gr_complex* out)
{
    multiply_conj(in, d_before.data(), d_before.size(), d_forward.input());
    multiply_conj(d_forward.run(), d_response.data(), d_response.size(), d_inverse.input());
    multiply_conj(d_inverse.run(), d_after.data(), d_after.size(), out);
}

} // namespace gr::backscatter::kernel::atsc
