// SPDX-License-Identifier: GPL-3.0-or-later
#include "antenna_pair.h"
#include "../numbers.h"
#include "../simd.h"

namespace gr::backscatter::kernel {
namespace {

constexpr size_t CACHED_SAMPLES = 2048;

// The envelope detectors smooth over about a chip before the divider, as their RC does.
BACKSCATTER_SIMD void log_ratio(const float* a, const float* b, size_t count, float* out)
{
    constexpr float TINY = 1e-18f;
    for (size_t i = 0; i < count; i++)
        out[i] = natural_log((b[i] + 2 * b[i + 1] + b[i + 2] + TINY) /
                             (a[i] + 2 * a[i + 1] + a[i + 2] + TINY));
}

} // namespace

antenna_pair::antenna_pair(double samples_per_chip, bool projects)
    : d_products(samples_per_chip)
{
    if (projects)
        d_projection.emplace();
    d_envelopes.fill({ 0.0f });
}

void antenna_pair::push(const gr_complex* first,
                        const gr_complex* second,
                        size_t count,
                        std::vector<float>& out)
{
    for (size_t done = 0; done < count; done += CACHED_SAMPLES) {
        const size_t length = std::min(CACHED_SAMPLES, count - done);
        d_products.push(first + done, second + done, length, d_blocks);
        detect(out);
    }
}

void antenna_pair::finish(std::vector<float>& out)
{
    d_products.finish(d_blocks);
    detect(out);
    d_projection ? d_projection->finish(out) : divide(true, out);
}

void antenna_pair::detect(std::vector<float>& out)
{
    for (const product_block& block : d_blocks) {
        if (d_projection) {
            d_projection->push(block, out);
            continue;
        }
        for (size_t i = 0; i < block.length; i++) {
            d_envelopes[0].push_back(std::sqrt(block.first[i]));
            d_envelopes[1].push_back(std::sqrt(block.second[i]));
        }
        divide(false, out);
    }
    d_blocks.clear();
}

void antenna_pair::divide(bool has_ended, std::vector<float>& out)
{
    for (auto& envelope : d_envelopes)
        envelope.resize(envelope.size() + has_ended);
    const size_t count = d_envelopes[0].size() - 2;
    out.resize(out.size() + count);
    log_ratio(
        d_envelopes[0].data(), d_envelopes[1].data(), count, out.data() + out.size() - count);
    for (auto& envelope : d_envelopes)
        envelope.erase(envelope.begin(), envelope.begin() + count);
}

} // namespace gr::backscatter::kernel
