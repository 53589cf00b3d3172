// SPDX-License-Identifier: GPL-3.0-or-later
#include "antenna_pair.h"
#include "kernel/dsp/numbers.h"
#include "kernel/dsp/simd.h"

namespace gr::backscatter::kernel {
namespace {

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
    d_products.push(first, second, count, [&](const auto& block) { detect(block, out); });
}

void antenna_pair::finish(std::vector<float>& out)
{
    d_products.finish([&](const auto& block) { detect(block, out); });
    d_projection ? d_projection->finish(out) : divide(true, out);
}

void antenna_pair::detect(const product_block& block, std::vector<float>& out)
{
    if (d_projection)
        return d_projection->push(block, out);
    for (size_t i = 0; i < block.length; i++) {
        d_envelopes[0].push_back(std::sqrt(block.first[i]));
        d_envelopes[1].push_back(std::sqrt(block.second[i]));
    }
    divide(false, out);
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
