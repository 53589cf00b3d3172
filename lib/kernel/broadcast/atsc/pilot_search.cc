// SPDX-License-Identifier: GPL-3.0-or-later
#include "pilot_search.h"

#include "atsc_format.h"
#include "kernel/dsp/fft.h"
#include "mixed_samples.h"

namespace gr::backscatter::kernel::atsc {
namespace {

constexpr double REACH_HZ = 90e3; // 100 ppm at the top of the UHF band
constexpr double NARROW_RATE = 500e3;
constexpr int POINTS = 1024, BINS = 4 * POINTS;
constexpr float LEAST_OVER_MEDIAN = 25; // noise passes once in 10⁵ searches

} // namespace

std::optional<double> find_pilot(const broadcast_search& search)
{
    const int64_t decimation = search.sample_rate / NARROW_RATE;
    if (search.end - search.first < decimation * POINTS)
        return {};
    const double nominal = (search.offset - PILOT_TO_CENTRE * SYMBOL_RATE) / search.sample_rate;
    std::vector<gr_complex> samples(decimation * POINTS);
    copy_usable(search.input.at(search.first), samples);
    mix_down(samples, nominal);

    fft transform(BINS, fft::FORWARD);
    for (int i = 0; i < POINTS; i++) {
        const float hann = squared(std::sin(M_PI * i / POINTS));
        transform.input()[i] = hann * mean_of(&samples[i * decimation], decimation);
    }
    const gr_complex* spectrum = transform.run();

    const double bin_turns = 1.0 / (BINS * decimation);
    const int reach = REACH_HZ / search.sample_rate / bin_turns;
    std::vector<double> powers;
    for (int bin = -reach; bin <= reach; bin++)
        powers.push_back(std::norm(std::complex<double>(spectrum[(bin + BINS) % BINS])));
    const int peak = std::max_element(powers.begin(), powers.end()) - powers.begin();
    const double peak_power = powers[peak];
    std::nth_element(powers.begin(), powers.begin() + reach, powers.end());
    if (!(peak_power > LEAST_OVER_MEDIAN * powers[reach]))
        return {};
    return nominal + (peak - reach) * bin_turns;
}

} // namespace gr::backscatter::kernel::atsc
