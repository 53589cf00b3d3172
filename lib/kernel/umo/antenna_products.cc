// SPDX-License-Identifier: GPL-3.0-or-later
#include "antenna_products.h"
#include "../numbers.h"
#include "../simd.h"

namespace gr::backscatter::kernel {
namespace {

constexpr float MAX_POWER = 1e24f;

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
        first[i] = std::norm(a[i]), second[i] = std::norm(b[i]);
        real[i] = cross.real(), imag[i] = cross.imag();
    }
    for (float* row : { first, second, real, imag }) {
        for (size_t i = 0; i < count; i++)
            row[i] = std::abs(row[i]) < MAX_POWER ? row[i] : 0.0f;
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
                            std::vector<product_block>& out)
{
    auto& rows = d_resamplers.empty() ? d_averages : d_products;
    const size_t at = d_resamplers.empty() ? rows[0].size() : 0;
    for (auto& row : rows)
        row.resize(at + count);
    const auto from = [&](size_t row) { return rows[row].data() + at; };
    multiply(first, second, count, from(0), from(1), from(2), from(3));
    for (size_t row = 0; row < d_resamplers.size(); row++)
        d_resamplers[row].push(d_products[row].data(), count, d_averages[row]);
    take_blocks(product_block::SIZE, out);
}

void antenna_products::finish(std::vector<product_block>& out)
{
    for (size_t row = 0; row < d_resamplers.size(); row++)
        d_resamplers[row].finish(d_averages[row]);
    take_blocks(1, out);
}

void antenna_products::take_blocks(size_t least, std::vector<product_block>& out)
{
    size_t taken = 0;
    while (d_averages[0].size() - taken >= least) {
        product_block& block = out.emplace_back();
        block.length = std::min(product_block::SIZE, d_averages[0].size() - taken);
        product_block::row* rows[] = { &block.first, &block.second, &block.real, &block.imag };
        for (size_t row = 0; row < ROWS; row++)
            std::copy_n(&d_averages[row][taken], block.length, rows[row]->begin());
        taken += block.length;
    }
    for (auto& row : d_averages)
        row.erase(row.begin(), row.begin() + taken);
}

} // namespace gr::backscatter::kernel
