// SPDX-License-Identifier: GPL-3.0-or-later
#include "spur_canceller.h"

#include "kernel/dsp/numbers.h"
#include "kernel/dsp/order_statistics.h"
#include "kernel/dsp/vectors.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <complex>

namespace gr::backscatter::kernel {
namespace {

constexpr double FRAME_SECONDS = 64e-3;
constexpr size_t LEAST_FRAME = 128, MOST_FRAME = 1 << 16;
// So many frames after a spur, only one in IDLE_FRAMES is looked at.
constexpr int64_t WATCHED_FRAMES = 4, IDLE_FRAMES = 16;
constexpr size_t MOST_LINES = 16;
constexpr double DOPPLER_HZ = 32; // a moving tag's mirror image is off by twice its own
constexpr int MAIN_LOBE = 2, NEIGHBOURS = 32;     // bins to each side
constexpr int LOWEST_BIN = 2 * MAIN_LOBE;         // whose lobe is clear of the carrier's
constexpr float CLEAR_LINE = 30, CLEAR_SKIRT = 2; // ratios of powers
// The correlation of adjacent bins under a Hann window is 2/3 for a tone, and 1 for a click.
constexpr float MOST_CORRELATION = 0.8;

} // namespace

spur_canceller::spur_canceller(double sample_rate, double mirrored_hz)
    : d_spectrum(power_of_two_near(FRAME_SECONDS * sample_rate, LEAST_FRAME, MOST_FRAME)),
      d_synthesis(d_spectrum.size(), fft::INVERSE),
      d_hop(d_spectrum.size() / 2),
      d_doppler_bins(MAIN_LOBE + std::min(2 * DOPPLER_HZ / sample_rate, 0.25) * 2 * d_hop),
      d_highest_bin(std::clamp(mirrored_hz / sample_rate, 0.0, 0.5) * 2 * d_hop)
{
}

//! The most around the mirror image of \p bin, short of the carrier.
float spur_canceller::mirror_power(int bin, int reach) const
{
    const int side = bin < 0 ? 1 : -1, middle = std::abs(bin);
    float most = 0;
    for (int k = std::max(MAIN_LOBE + 1, middle - reach); k <= middle + reach; k++)
        most = std::max(most, d_spectrum.power(side * k));
    return most;
}

bool spur_canceller::is_spur(int bin) const
{
    const float power = d_spectrum.power(bin);
    if (power < d_spectrum.power(bin - 1) || power <= d_spectrum.power(bin + 1) ||
        !(power > CLEAR_LINE * mirror_power(bin, d_doppler_bins)))
        return false;

    std::array<float, 2 * NEIGHBOURS + 1> around;
    for (int k = -NEIGHBOURS; k <= NEIGHBOURS; k++)
        around[k + NEIGHBOURS] = d_spectrum.power(bin + k);

    gr_complex correlation = 0;
    float energy = 0;
    for (int k = bin - MAIN_LOBE; k < bin + MAIN_LOBE; k++) {
        correlation += times_conj(d_spectrum.at(k + 1), d_spectrum.at(k));
        energy += (d_spectrum.power(k + 1) + d_spectrum.power(k)) / 2;
    }
    return power > CLEAR_LINE * median(around) &&
           std::abs(correlation) < MOST_CORRELATION * energy;
}

//! Its skirts, which drift and phase noise widen, reach as far as they outweigh their image.
spur_canceller::line spur_canceller::line_at(int peak) const
{
    const auto edge = [&](int step) {
        int bin = peak + step * MAIN_LOBE;
        while (std::abs(bin - peak) < NEIGHBOURS && std::abs(bin + step) > MAIN_LOBE &&
               std::max(d_spectrum.power(bin + step), d_spectrum.power(bin + 2 * step)) >
                   CLEAR_SKIRT * mirror_power(bin + step, 1))
            bin += step;
        return bin;
    };
    const double bin = d_spectrum.peak_at(peak), angle = M_PI * (bin - peak);
    const double hann = angle == 0 ? 1 : std::sin(angle) / angle / (1 - squared(bin - peak));
    return { peak,
             edge(-1),
             edge(1),
             bin,
             d_spectrum.at(peak) * gr_complex(std::polar(1.0, -angle) / hann) };
}

void spur_canceller::find_lines()
{
    for (int away = LOWEST_BIN; away < d_highest_bin && d_lines.size() < MOST_LINES; away++) {
        const float upper = d_spectrum.power(away), lower = d_spectrum.power(-away);
        if (std::max(upper, lower) > CLEAR_LINE * std::min(upper, lower)) {
            if (const int bin = upper > lower ? away : -away; is_spur(bin))
                d_lines.push_back(line_at(bin));
        }
    }
}

//! ρ by least squares, from the bins beside the spur. It falls to 0 where there is only noise.
gr_complex spur_canceller::mirror_gain(const line& spur) const
{
    gr_complex product = 0;
    float energy = 0;
    for (int away = 1; away <= NEIGHBOURS; away++) {
        for (const int bin : { spur.low - away, spur.high + away }) {
            if (bin * spur.peak > 0 && std::abs(bin) >= LOWEST_BIN) {
                product += times(d_spectrum.at(bin), d_spectrum.at(-bin));
                energy += std::max(d_spectrum.power(bin), d_spectrum.power(-bin));
            }
        }
    }
    return energy > 0 ? product / energy : 0;
}

void spur_canceller::excise(carrier_frame& stream)
{
    const int size = d_spectrum.size();
    std::fill_n(d_synthesis.input(), size, 0);
    for (const line& spur : d_lines) {
        const gr_complex gain = mirror_gain(spur);
        for (int bin = spur.low; bin <= spur.high; bin++)
            d_synthesis.input()[bin & (size - 1)] = // the spectrum's window has a peak of 2
                0.5f * (d_spectrum.at(bin) - times_conj(gain, d_spectrum.at(-bin)));
    }
    const gr_complex* spurs = d_synthesis.run();
    gr_complex* frame = stream.edit(d_first, d_first + d_hop);
    add_scaled(spurs, -1, d_hop, frame);
    if (d_first == 0)
        extrapolate(frame, 0, d_hop);
    d_tail.assign(spurs + d_hop, spurs + size);
}

//! At the stream's ends no frame overlaps the last, so pure tones make up for its window.
void spur_canceller::extrapolate(gr_complex* frame, int64_t first, int64_t end) const
{
    for (int64_t i = first; i < end; i++) {
        const double angle = M_PI * i / d_hop;
        const double missing = i < 2 * d_hop ? (1 + std::cos(angle)) / 2 : 1;
        for (const line& spur : d_lines)
            frame[i] -= spur.amplitude * gr_complex(std::polar(missing, angle * spur.bin));
    }
}

int64_t spur_canceller::advance(carrier_frame& stream, bool has_ended)
{
    const auto subtract_tail = [&] {
        if (!d_tail.empty())
            add_scaled(d_tail.data(), -1, d_hop, stream.edit(d_first, d_first + d_hop));
        d_tail.clear();
    };
    for (; d_first + 2 * d_hop <= stream.end(); d_first += d_hop) {
        d_lines.clear();
        const bool is_due =
            d_frames_since_spur < WATCHED_FRAMES || d_frames_since_spur % IDLE_FRAMES == 0;
        if (is_due && stream.coherent_share(d_first, d_first + 2 * d_hop) == 1) {
            d_spectrum.measure(stream.at(d_first));
            find_lines();
        }
        d_frames_since_spur = d_lines.empty() ? d_frames_since_spur + 1 : 0;
        subtract_tail();
        if (!d_lines.empty())
            excise(stream);
    }
    if (!has_ended)
        return d_first;
    subtract_tail();
    if (const int64_t last = d_first - d_hop; !d_lines.empty())
        extrapolate(stream.edit(last, stream.end()), d_hop, stream.end() - last);
    return stream.end();
}

} // namespace gr::backscatter::kernel
