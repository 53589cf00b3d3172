// SPDX-License-Identifier: GPL-3.0-or-later
#include "carrier_projection.h"
#include "kernel/dsp/numbers.h"
#include "kernel/dsp/simd.h"
#include <utility>

namespace gr::backscatter::kernel {
namespace {

constexpr size_t SIZE = product_block::SIZE, CHIP = product_block::SAMPLES_PER_CHIP;
using row = product_block::row;

// Where the carrier fades below this share of its power, a ratio is mostly noise.
constexpr float FADE = 0.3;
constexpr double COHERENCE_MEMORY = 32;              // blocks
constexpr double COHERENT = 0.92, INCOHERENT = 0.88; // of the blocks' phases
constexpr double LEAST_CORRELATION = 0.1;
constexpr double TINY = 1e-30;
constexpr float LARGEST_SOFT = 1e12f;

inline float sum_of(const row& values)
{
    float8 sums = {};
    for (size_t i = 0; i < SIZE; i += LANES)
        sums += lanes(&values[i]);
    return sum_of_lanes(sums);
}

BACKSCATTER_SIMD std::array<float, 5> keep(const product_block& __restrict block,
                                           product_block& __restrict copy,
                                           row& __restrict roots)
{
    for (size_t i = 0; i < SIZE; i++) {
        roots[i] = std::sqrt(block.first[i]) * std::sqrt(block.second[i]);
        copy.first[i] = block.first[i];
        copy.real[i] = block.real[i], copy.imag[i] = block.imag[i];
    }
    copy.length = block.length;
    return { sum_of(block.first),
             sum_of(block.second),
             sum_of(roots),
             sum_of(block.real),
             sum_of(block.imag) };
}

BACKSCATTER_SIMD void cancel(product_block& block,
                             const gr_complex& start,
                             const gr_complex& to,
                             float floor,
                             float scale)
{
    const gr_complex from = start, step = (to - from) / float{ SIZE };
    for (int i = 0; i < int{ SIZE }; i++) {
        const gr_complex ratio = from + step * (i + 0.5f);
        const float weight = scale / (block.first[i] + floor);
        block.real[i] = weight * (block.real[i] - ratio.real() * block.first[i]);
        block.imag[i] = weight * (block.imag[i] - ratio.imag() * block.first[i]);
    }
}

//! The sum of the squared changes from chip to chip, which drift does not reach.
BACKSCATTER_SIMD std::complex<double> swing_of(const product_block& block)
{
    float8 real = {}, imag = {};
    for (size_t i = 0; i < SIZE - 2 * CHIP; i += LANES) {
        float8 x = {}, y = {};
#pragma GCC unroll 4
        for (size_t k = i; k < i + CHIP; k++) {
            x += lanes(&block.real[k]) - lanes(&block.real[k + CHIP]);
            y += lanes(&block.imag[k]) - lanes(&block.imag[k + CHIP]);
        }
        real += x * x - y * y, imag += 2 * x * y;
    }
    return { sum_of_lanes(real), sum_of_lanes(imag) };
}

BACKSCATTER_SIMD void
project(const product_block& block, const gr_complex& line, float* __restrict soft)
{
    for (size_t i = 0; i < SIZE; i++) {
        const float value = block.real[i] * line.real() + block.imag[i] * line.imag();
        soft[i] = std::abs(value) < LARGEST_SOFT ? value : 0;
    }
}

double size_of(std::complex<double> z) { return std::sqrt(std::norm(z)); }

} // namespace

void carrier_projection::push(const product_block& block, std::vector<float>& out)
{
    entry& next = at(d_pushed++);
    const auto [first, second, envelopes, real, imag] = keep(block, next.block, next.envelopes);
    next.own = { first, second, envelopes, size_of({ real, imag }), { real, imag } };
    if (d_pushed == d_cancelled + MEAN_REACH + BATCH) {
        cancel_until(d_pushed - MEAN_REACH);
        emit_until(d_cancelled - LINE_REACH, out);
    }
}

void carrier_projection::finish(std::vector<float>& out)
{
    cancel_until(d_pushed);
    emit_until(d_pushed, out);
}

//! At the boundary between a block and the one before.
carrier_projection::mean_ratio carrier_projection::mean_before(int64_t index)
{
    sums all;
    const int64_t first = std::max<int64_t>(0, index - MEAN_REACH);
    const int64_t end = std::min(d_pushed, index + MEAN_REACH);
    for (int64_t i = first; i < end; i++) {
        const sums& own = at(i).own;
        all.first += own.first, all.second += own.second, all.envelopes += own.envelopes;
        all.cross_size += own.cross_size, all.cross += own.cross;
    }
    // Relative to the power, so that a spike is soon forgotten.
    const double weight = 1 / (all.envelopes + TINY);
    d_held += size_of(all.cross) * weight + TINY - d_held / COHERENCE_MEMORY;
    d_possible += all.cross_size * weight + TINY - d_possible / COHERENCE_MEMORY;
    d_envelopes += all.envelopes * weight + TINY - d_envelopes / COHERENCE_MEMORY;
    d_is_coherent = d_held > (d_is_coherent ? INCOHERENT : COHERENT) * d_possible &&
                    d_possible > LEAST_CORRELATION * d_envelopes;

    const complex cross = d_is_coherent ? all.cross : all.envelopes;
    return { gr_complex(cross / (all.first + TINY)),
             static_cast<float>(FADE * all.first / ((end - first) * SIZE) + TINY),
             static_cast<float>(std::sqrt((all.first + TINY) / (all.second + TINY))),
             d_is_coherent };
}

void carrier_projection::cancel_until(int64_t end)
{
    const int64_t first = std::exchange(d_cancelled, end), count = end - first;
    mean_ratio means[RING + 1];
    means[0] = first == 0 ? mean_before(0) : d_mean;
    for (int64_t k = 1; k <= count; k++)
        means[k] = mean_before(first + k);
    d_mean = means[count];

    for (int64_t k = 0; k < count; k++) {
        const mean_ratio &before = means[k], &after = means[k + 1];
        entry& now = at(first + k);
        if (!after.is_coherent) {
            now.block.real = now.envelopes;
            now.block.imag = {};
        }
        const mean_ratio& from = before.is_coherent == after.is_coherent ? before : after;
        cancel(now.block, from.ratio, after.ratio, after.floor, after.scale);
    }
    for (int64_t i = first; i < end; i++)
        at(i).swing = swing_of(at(i).block);
}

void carrier_projection::follow_line(int64_t index)
{
    complex swing = 0;
    const int64_t end = std::min(d_cancelled, index + LINE_REACH + 1);
    for (int64_t i = std::max<int64_t>(0, index - LINE_REACH); i < end; i++)
        swing += at(i).swing;
    // The root of its direction that is nearer to the last line.
    const double length = size_of(swing);
    const complex line = precise_times(swing, std::conj(d_line)) + length * d_line;
    if (const double size = size_of(line); size > TINY && std::isfinite(size))
        d_line = line / size;
    else if (length > TINY)
        d_line *= complex(0, 1);
    at(index).line = gr_complex(d_line);
}

void carrier_projection::emit_until(int64_t end, std::vector<float>& out)
{
    for (int64_t i = d_emitted; i < end; i++)
        follow_line(i);
    size_t given = out.size();
    out.resize(given + (end - d_emitted) * SIZE);
    for (; d_emitted < end; d_emitted++) {
        const entry& now = at(d_emitted);
        project(now.block, now.line, &out[given]);
        given += now.block.length;
    }
    out.resize(given);
}

} // namespace gr::backscatter::kernel
