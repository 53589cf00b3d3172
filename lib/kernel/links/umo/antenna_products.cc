// SPDX-License-Identifier: GPL-3.0-or-later
#include "antenna_products.h"
#include "kernel/dsp/numbers.h"
#include "kernel/dsp/simd.h"

namespace gr::backscatter::kernel {
namespace {

constexpr float MAX_POWER = 1e24f;
constexpr size_t CACHED_SAMPLES = 2048;

BACKSCATTER_SIMD void multiply(const gr_complex* a,
                               const gr_complex* b,
                               size_t count,
                               float* __restrict first,
                               float* __restrict second,
                               float* __restrict real,
                               float* __restrict imag)
{
    for (size_t i = 0; i < count; i++) {
        const gr_complex cross = times_conj(b[i], a[i]);
        const float power_a = std::norm(a[i]), power_b = std::norm(b[i]);
        const bool is_usable = power_a + power_b < MAX_POWER;
        first[i] = is_usable ? power_a : 0, second[i] = is_usable ? power_b : 0;
        real[i] = is_usable ? cross.real() : 0, imag[i] = is_usable ? cross.imag() : 0;
    }
}

} // namespace

antenna_products::antenna_products(double samples_per_chip)
{
    if (samples_per_chip != product_block::SAMPLES_PER_CHIP)
        d_resamplers.assign(ROWS,
                            box_resampler(samples_per_chip / product_block::SAMPLES_PER_CHIP));
}

void antenna_products::push(const gr_complex* first,
                            const gr_complex* second,
                            size_t count,
                            const sink& out)
{
    const auto products = [&](size_t from, size_t length, std::array<float*, ROWS> rows) {
        multiply(first + from, second + from, length, rows[0], rows[1], rows[2], rows[3]);
    };
    for (size_t done = 0, length; done < count; done += length) {
        if (d_resamplers.empty()) {
            length = std::min(count - done, product_block::SIZE - d_block.length);
            products(done, length, free_room());
            add_to_block(length, out);
            continue;
        }
        length = std::min(count - done, CACHED_SAMPLES);
        std::array<float*, ROWS> rows;
        for (size_t row = 0; row < ROWS; row++) {
            d_products[row].resize(CACHED_SAMPLES);
            rows[row] = d_products[row].data();
        }
        products(done, length, rows);
        for (size_t row = 0; row < ROWS; row++)
            d_resamplers[row].push(rows[row], length, d_averages[row]);
        take_averages(out);
    }
}

void antenna_products::finish(const sink& out)
{
    for (size_t row = 0; row < d_resamplers.size(); row++)
        d_resamplers[row].finish(d_averages[row]);
    take_averages(out);
    for (float* rest : free_room())
        std::fill_n(rest, product_block::SIZE - d_block.length, 0);
    if (d_block.length > 0)
        out(d_block);
    d_block.length = 0;
}

std::array<float*, antenna_products::ROWS> antenna_products::free_room()
{
    const size_t at = d_block.length;
    return { &d_block.first[at], &d_block.second[at], &d_block.real[at], &d_block.imag[at] };
}

void antenna_products::take_averages(const sink& out)
{
    for (size_t taken = 0, length; taken < d_averages[0].size(); taken += length) {
        length = std::min(d_averages[0].size() - taken, product_block::SIZE - d_block.length);
        for (size_t row = 0; row < ROWS; row++)
            std::copy_n(&d_averages[row][taken], length, free_room()[row]);
        add_to_block(length, out);
    }
    for (auto& row : d_averages)
        row.clear();
}

void antenna_products::add_to_block(size_t count, const sink& out)
{
    if ((d_block.length += count) == product_block::SIZE) {
        out(d_block);
        d_block.length = 0;
    }
}

} // namespace gr::backscatter::kernel
