// SPDX-License-Identifier: GPL-3.0-or-later
#include "sideband_store.h"
#include "kernel/dsp/numbers.h"
#include "kernel/dsp/simd.h"
#include "kernel/dsp/vectors.h"
#include <numeric>

namespace gr::backscatter::kernel {
namespace {

constexpr int FRACTION_BITS = 6, FRACTIONS = 1 << FRACTION_BITS, POINT = 32;
constexpr double TAPS_PER_OUTPUT = 5.3;
constexpr double LEAD_SECONDS = 0.03; // a frame may begin with the signal
constexpr float POWER_MEMORY = 0.9f;

//! \p place and \p step are in samples, with POINT bits after the point.
BACKSCATTER_SIMD void interpolate(const gr_complex* samples,
                                  uint64_t place,
                                  uint64_t step,
                                  const float* taps,
                                  size_t tap_count,
                                  size_t count,
                                  gr_complex* out)
{
    constexpr size_t AT_ONCE = 4;
    for (size_t k = 0; k < count; k += AT_ONCE) {
        const float *x[AT_ONCE], *own[AT_ONCE];
#pragma GCC unroll 4
        for (size_t j = 0; j < AT_ONCE; j++, place += step) {
            x[j] = reinterpret_cast<const float*>(samples + (place >> POINT));
            own[j] = taps + (place >> (POINT - FRACTION_BITS)) % FRACTIONS * 2 * tap_count;
        }
        float8 sums[AT_ONCE] = {};
        for (size_t i = 0; i < 2 * tap_count; i += LANES) {
#pragma GCC unroll 4
            for (size_t j = 0; j < AT_ONCE; j++)
                sums[j] += lanes(own[j] + i) * lanes(x[j] + i);
        }
        store_complex_sums(sums, reinterpret_cast<float*>(out + k));
    }
}

} // namespace

sideband_store::sideband_store(const sideband_block& first, double read_rate)
    : d_sample_rate(first.sample_rate),
      d_centre_hz(first.centre_hz),
      d_sidebands(first.mirror.empty() ? 1 : 2)
{
    const double band = std::min(1.0, read_rate / d_sample_rate);
    d_tap_count = round_up(TAPS_PER_OUTPUT / band, LANES / 2);
    for (int fraction = 0; fraction < FRACTIONS; fraction++) {
        for (size_t i = 0; i < d_tap_count; i++) {
            const double lag = i - (d_tap_count / 2.0 - 1) - (fraction + 0.5) / FRACTIONS;
            const double window = 0.54 + 0.46 * std::cos(TURN * lag / d_tap_count);
            d_taps.insert(d_taps.end(), 2, std::sin(M_PI * band * lag) / (M_PI * lag) * window);
        }
    }
    const double energy = std::inner_product(d_taps.begin(), d_taps.end(), d_taps.begin(), 0.0);
    d_passband_noise = read_rate / d_sample_rate / (energy / (2 * FRACTIONS));
    const int64_t lead = LEAD_SECONDS * d_sample_rate;
    for (sliding_buffer<gr_complex>& signal : d_signals) {
        signal = sliding_buffer<gr_complex>(-lead);
        signal.append_copies(0, lead);
    }
}

void sideband_store::append(const sideband_block& block)
{
    for (size_t side = 0; side < d_sidebands; side++) {
        const std::vector<gr_complex>& samples = side == 0 ? block.named : block.mirror;
        d_signals[side].append(samples.data(), samples.size());
        d_powers[side] =
            POWER_MEMORY * d_powers[side] + energy_of(samples.data(), samples.size());
    }
    d_signal_samples += block.named.size();
}

void sideband_store::append_silence(double seconds)
{
    for (size_t side = 0; side < d_sidebands; side++)
        d_signals[side].append_copies(0, seconds * d_sample_rate);
}

void sideband_store::forget_before(double seconds)
{
    for (sliding_buffer<gr_complex>& signal : d_signals)
        signal.forget_before(seconds * d_sample_rate - d_tap_count);
}

size_t sideband_store::quieter() const
{
    return d_sidebands > 1 && d_powers[0] > PLAINLY_LOUDER * d_powers[1];
}

bool sideband_store::reaches(double seconds) const
{
    return seconds * d_sample_rate + d_tap_count < d_signals[0].end();
}

bool sideband_store::still_has(double seconds) const
{
    return seconds * d_sample_rate - d_tap_count >= d_signals[0].begin();
}

void sideband_store::read(
    size_t sideband, double start, double step, size_t count, gr_complex* out) const
{
    const sliding_buffer<gr_complex>& signal = d_signals[sideband];
    const double first = start * d_sample_rate - (d_tap_count / 2.0 - 1);
    if (!(first >= signal.begin() && reaches(start + count * step))) {
        std::fill_n(out, count, 0);
        return;
    }
    const int64_t whole = std::floor(first);
    interpolate(signal.at(whole),
                std::ldexp(first - whole, POINT),
                std::ldexp(step * d_sample_rate, POINT),
                d_taps.data(),
                d_tap_count,
                count,
                out);
}

} // namespace gr::backscatter::kernel
