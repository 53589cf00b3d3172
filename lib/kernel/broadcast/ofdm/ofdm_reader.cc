// SPDX-License-Identifier: GPL-3.0-or-later
#include "ofdm_reader.h"
#include "kernel/dsp/interpolator.h"
#include "kernel/dsp/numbers.h"
#include "kernel/dsp/simd.h"
#include <algorithm>

namespace gr::backscatter::kernel {
namespace {

constexpr double USABLE_SHARE = 0.46; // of the sample rate, to each side

//! The guard and the null must be whole too, and the FFT fast.
int size_for(const ofdm_format& format, double sample_rate)
{
    const int unit = format.is_dab() ? 256 : 32;
    for (int units = std::ceil(format.useful_seconds * sample_rate / unit - 1e-3);; units++) {
        int rest = units;
        for (const int factor : { 2, 3, 5 }) {
            while (rest % factor == 0)
                rest /= factor;
        }
        if (rest == 1)
            return units * unit;
    }
}

BACKSCATTER_SIMD void mix(gr_complex* values, size_t count, double phase, double turns)
{
    constexpr size_t BLOCK = 64;
    gr_complex within[BLOCK];
    const std::complex<double> step = std::polar(1.0, -TURN * turns);
    std::complex<double> stride = 1, now = std::polar(1.0, -TURN * phase);
    for (gr_complex& each : within)
        each = stride, stride = precise_times(stride, step);
    for (size_t first = 0; first < count; first += BLOCK, now = precise_times(now, stride)) {
        const gr_complex turn(now);
        for (size_t i = 0, end = std::min(BLOCK, count - first); i < end; i++)
            values[first + i] = times(values[first + i], times(within[i], turn));
    }
}

} // namespace

void ofdm_clock::delay(double samples)
{
    start += samples * step;
    phase = std::remainder(phase + samples * step * frequency, 1);
}

ofdm_reader::ofdm_reader(const ofdm_format& format, double sample_rate)
    : d_format(format),
      d_fft(size_for(format, sample_rate), fft::FORWARD),
      d_guard(std::lround(format.guard * size())),
      d_nominal_step(format.useful_seconds * sample_rate / size()),
      d_bins(size())
{
}

int ofdm_reader::lowest_bin(const ofdm_clock& clock) const
{
    return size() / 2 + clock.shift - d_format.carriers / 2;
}

std::pair<int, int> ofdm_reader::bins_in_use(const ofdm_clock& clock, double offset_turns) const
{
    const auto bin_at = [&](double turns) {
        const int bin = size() * (0.5 + (turns - offset_turns) * d_nominal_step);
        const int lowest = lowest_bin(clock);
        return std::clamp(std::clamp(bin, lowest, lowest + d_format.carriers), 0, size());
    };
    return { bin_at(-USABLE_SHARE), bin_at(USABLE_SHARE) };
}

bool ofdm_reader::follows_null(const ofdm_clock& clock) const
{
    return d_format.is_dab() && clock.symbol % d_format.frame_symbols == 0;
}

void ofdm_reader::advance(ofdm_clock& clock) const
{
    clock.symbol++;
    move(clock, 1, follows_null(clock));
}

void ofdm_reader::go_back(ofdm_clock& clock) const
{
    move(clock, -1, follows_null(clock));
    clock.symbol--;
}

//! The broadcast's phase counts from its middle carrier. DAB's turns by an eighth in each
//! symbol.
void ofdm_reader::move(ofdm_clock& clock, int way, bool passes_null) const
{
    const double samples = way * (length() + passes_null * d_format.null * size());
    clock.delay(samples);
    clock.phase += clock.shift * samples / size() + way * d_format.is_dab() / 8.0;
}

std::pair<int64_t, int64_t> ofdm_reader::span(const ofdm_clock& clock, int extra) const
{
    constexpr int MARGIN = INTERPOLATION_REACH + 2;
    return { int64_t(clock.start - extra * clock.step) - MARGIN,
             int64_t(clock.start + (length() + extra) * clock.step) + MARGIN };
}

const std::vector<gr_complex>& ofdm_reader::samples(const sliding_buffer<gr_complex>& input,
                                                    const ofdm_clock& clock,
                                                    int extra)
{
    d_samples.resize(length() + 2 * extra);
    const int64_t origin = clock.start;
    const double first = clock.start - origin - extra * clock.step;
    interpolate(input.at(origin), first, clock.step, d_samples.size(), d_samples.data());
    // Half a turn in each sample puts 0 Hz in the middle bin.
    const double turns = clock.frequency * clock.step + 0.5;
    mix(d_samples.data(), d_samples.size(), clock.phase - extra * turns, turns);
    return d_samples;
}

const spectrum& ofdm_reader::bins(const sliding_buffer<gr_complex>& input,
                                  const ofdm_clock& clock)
{
    std::copy_n(samples(input, clock).data() + d_guard, size(), d_fft.input());
    const gr_complex* sums = d_fft.run();
    const float scale = 1.0f / size();
    std::transform(
        sums, sums + size(), d_bins.data(), [&](gr_complex sum) { return scale * sum; });
    return d_bins;
}

} // namespace gr::backscatter::kernel
