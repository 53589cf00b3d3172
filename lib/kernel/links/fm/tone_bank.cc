// SPDX-License-Identifier: GPL-3.0-or-later
#include "tone_bank.h"
#include "kernel/dsp/numbers.h"
#include "kernel/dsp/simd.h"
#include "multiplex.h"
#include <cstring>
#include <stdexcept>

namespace gr::backscatter::kernel {
namespace {

constexpr int64_t PERIOD = tone_bank::PERIOD;
static_assert(PERIOD == FM_AUDIO_RATE / TONE_STEP_HZ);
constexpr size_t ROW = 2 * MAX_TONES;

BACKSCATTER_SIMD void transform(const float* folded, const float* table, float* out)
{
    float8 sums[ROW / LANES] = {};
    for (int64_t i = 0; i < PERIOD; i++) {
        for (size_t j = 0; j < ROW / LANES; j++)
            sums[j] += folded[i] * lanes(table + i * ROW + j * LANES);
    }
    std::memcpy(out, sums, sizeof sums);
}

} // namespace

tone_bank::tone_bank(const tone_plan& plan)
    : d_plan(plan),
      d_symbol_samples(FM_AUDIO_RATE / std::max(1u, plan.symbol_rate)),
      d_table(2 * PERIOD * ROW) // twice, so that a period can begin at any row
{
    if (plan.bits_per_group < 1 || plan.bits_per_group > 2 || plan.groups() == 0 ||
        plan.harmonics.size() > MAX_TONES || d_symbol_samples % (2 * PERIOD) != 0)
        throw std::invalid_argument("these tones and this symbol rate are not supported");
    for (int64_t i = 0; i < 2 * PERIOD; i++) {
        for (size_t k = 0; k < plan.harmonics.size(); k++) {
            const double phase = -TURN * (i * plan.harmonics[k] % PERIOD) / PERIOD;
            d_table[i * ROW + 2 * k] = 2 * std::cos(phase) / d_symbol_samples;
            d_table[i * ROW + 2 * k + 1] = 2 * std::sin(phase) / d_symbol_samples;
        }
    }
}

void tone_bank::push(const float* audio, size_t count)
{
    d_scratch.assign(audio, audio + count);
    zero_unusable(d_scratch.data(), count);
    d_audio.append(d_scratch.data(), count);
}

tone_set tone_bank::measure(int64_t first) const
{
    std::array<float, PERIOD> folded = {};
    for (int64_t start = first; start < first + d_symbol_samples; start += PERIOD) {
        const int64_t end = std::min(PERIOD, d_audio.end() - start);
        for (int64_t i = std::max<int64_t>(0, d_audio.begin() - start); i < end; i++)
            folded[i] += d_audio[start + i];
    }
    tone_set tones;
    const int64_t row = (first % PERIOD + PERIOD) % PERIOD;
    transform(folded.data(), &d_table[row * ROW], reinterpret_cast<float*>(tones.data()));
    return tones;
}

choice_list to_choices(const bit_vector& bits, const tone_plan& plan)
{
    choice_list choices(bits.size() / plan.bits_per_group);
    for (size_t i = 0; i < choices.size() * plan.bits_per_group; i++) {
        uint8_t& choice = choices[i / plan.bits_per_group];
        choice = 2 * choice + bits[i];
    }
    return choices;
}

bit_vector to_bits(const choice_list& choices, const tone_plan& plan)
{
    bit_vector bits;
    for (const uint8_t choice : choices) {
        for (unsigned place = plan.bits_per_group; place-- > 0;)
            bits.push_back(choice >> place & 1);
    }
    return bits;
}

} // namespace gr::backscatter::kernel
