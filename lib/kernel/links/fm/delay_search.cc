// SPDX-License-Identifier: GPL-3.0-or-later
#include "delay_search.h"
#include "kernel/dsp/numbers.h"
#include <utility>

namespace gr::backscatter::kernel {
namespace {

constexpr int64_t DECIMATION = 8;
constexpr int64_t COARSE_WINDOW = delay_search::WINDOW / DECIMATION;
constexpr int64_t LOUDNESS_STRETCH = 120; // coarse samples, so 20 ms
constexpr size_t WHITENING_BANDS = 64;
constexpr int64_t MIN_OVERLAP = COARSE_WINDOW / 4;
// In standard deviations. The largest of a million chance peaks is about 5.
constexpr double THRESHOLD = 8;

constexpr int INTERPOLATION = 10; // as in the paper
constexpr int FINE_REACH = 3 * DECIMATION * INTERPOLATION;
constexpr double DRIFT_STEP = 25e-6;
constexpr size_t LOWEST_BIN = 2, HIGHEST_BIN = 280; // 100 Hz to 13 kHz
constexpr float TINY = 1e-30f;

size_t coarse_size(int64_t max_delay)
{
    size_t size = 1;
    while (int64_t(size) < COARSE_WINDOW + 2 * max_delay / DECIMATION)
        size *= 2;
    return size;
}

//! The centres of the frames in a window that both recordings hold.
std::vector<int64_t>
shared_frames(const audio_track& tag, const audio_track& station, int64_t first, int64_t delay)
{
    std::vector<int64_t> centres;
    for (int64_t at = first; at < first + delay_search::WINDOW - audio_frames::HOP;
         at += audio_frames::HOP) {
        if (at + delay > 0 && at + delay < station.samples.end() && at < tag.samples.end())
            centres.push_back(at);
    }
    return centres;
}

//! Gives each run of \p length a mean power of 1.
void even_out(gr_complex* values, size_t count, size_t length)
{
    for (gr_complex* run = values; run < values + count; run += length) {
        const size_t size = std::min<size_t>(length, values + count - run);
        double power = TINY;
        for (size_t i = 0; i < size; i++)
            power += std::norm(run[i]) / size;
        for (size_t i = 0; i < size; i++)
            run[i] /= static_cast<float>(std::sqrt(power));
    }
}

} // namespace

delay_search::delay_search(int64_t max_delay, double max_drift)
    : d_max_delay(max_delay / DECIMATION * DECIMATION),
      d_max_drift(max_drift),
      d_forward(coarse_size(max_delay), fft::FORWARD),
      d_inverse(d_forward.size(), fft::INVERSE),
      d_interpolator(audio_frames::SIZE * INTERPOLATION, fft::INVERSE)
{
}

std::optional<acquisition>
delay_search::find(const audio_track& tag, const audio_track& station, int64_t first)
{
    const std::optional<int64_t> delay = coarse_delay(tag, station, first);
    if (!delay)
        return std::nullopt;
    alignment found = refine(tag, station, first, *delay);
    found.gain = compare(tag, station, first, found).gain();
    if (!std::isnormal(static_cast<float>(found.gain)))
        return std::nullopt;
    return acquisition{ found, compare(tag, station, first, found) };
}

std::optional<int64_t>
delay_search::coarse_delay(const audio_track& tag, const audio_track& station, int64_t first)
{
    const auto own = coarse_spectrum(tag, first, first + WINDOW);
    const auto other =
        coarse_spectrum(station, first - d_max_delay, first + WINDOW + d_max_delay);
    for (size_t i = 0; i < own.size(); i++)
        d_inverse.input()[i] = times_conj(other[i], own[i]);
    const gr_complex* correlation = d_inverse.run(); // analytic, so its size is the envelope

    double peak = 0, total = 0;
    int64_t peak_delay = 0, count = 0;
    const int64_t end = std::min(first + WINDOW, tag.samples.end());
    for (int64_t delay = -d_max_delay; delay <= d_max_delay;
         delay += DECIMATION, correlation++) {
        const int64_t overlap =
            std::min(end + delay, station.samples.end()) - std::max<int64_t>(first + delay, 0);
        if (overlap < std::min(MIN_OVERLAP * DECIMATION, (end - first) / 2) || overlap <= 0)
            continue;
        const double power = std::norm(*correlation) / overlap;
        total += power;
        count++;
        if (power > peak)
            peak = power, peak_delay = delay;
    }
    if (!(peak * count > squared(THRESHOLD) / 2 * total))
        return std::nullopt;
    return peak_delay;
}

//! Of equal loudness at all times and frequencies, or two voices would match by chance.
std::vector<gr_complex>
delay_search::coarse_spectrum(const audio_track& track, int64_t first, int64_t end)
{
    const auto box = [&](int64_t from) {
        float sum = 0;
        for (int64_t i = from; i < from + DECIMATION; i++)
            sum += track[i];
        return sum;
    };
    gr_complex* coarse = d_forward.input();
    const int64_t count = (end - first) / DECIMATION;
    std::fill_n(coarse, d_forward.size(), 0);
    float before = box(first);
    for (int64_t i = 1; i < count; i++) {
        const float now = box(first + i * DECIMATION);
        coarse[i] = now - std::exchange(before, now);
    }
    even_out(coarse, count, LOUDNESS_STRETCH);
    const gr_complex* all = d_forward.run();
    std::vector<gr_complex> positive(all, all + d_forward.size() / 2);
    even_out(positive.data(), positive.size(), positive.size() / WHITENING_BANDS);
    return positive;
}

alignment delay_search::refine(const audio_track& tag,
                               const audio_track& station,
                               int64_t first,
                               int64_t delay)
{
    const int64_t middle = first + WINDOW / 2;
    std::vector<std::pair<int64_t, audio_frames::spectrum>> products;
    bin_values own_power = {}, other_power = {};
    for (const int64_t at : shared_frames(tag, station, first, delay)) {
        auto product = d_frames.analyse(tag, at);
        const auto other = d_frames.analyse(station, at + delay);
        for (size_t i = 0; i < audio_frames::BINS; i++) {
            own_power[i] += std::norm(product[i]);
            other_power[i] += std::norm(other[i]);
            product[i] = times_conj(other[i], product[i]);
        }
        products.emplace_back(at - middle, product);
    }
    bin_values weights;
    for (size_t i = 0; i < audio_frames::BINS; i++)
        weights[i] = i < LOWEST_BIN
                         ? 0
                         : 1 / (std::sqrt(own_power[i]) * std::sqrt(other_power[i]) + TINY);

    alignment best = { middle, 0, 0, 1 };
    float peak = 0;
    const int steps = d_max_drift / DRIFT_STEP;
    gr_complex* sums = d_interpolator.input();
    for (int step = -steps; step <= steps; step++) {
        std::fill_n(sums, HIGHEST_BIN, 0);
        for (const auto& [time, product] : products) {
            const auto turn =
                std::polar<float>(1, audio_frames::frequency(1) * step * DRIFT_STEP * time);
            gr_complex phasor = 1;
            for (size_t i = 0; i < HIGHEST_BIN; i++, phasor = times(phasor, turn))
                sums[i] += times(product[i], phasor);
        }
        for (size_t i = 0; i < HIGHEST_BIN; i++)
            sums[i] *= weights[i];
        const gr_complex* correlation = d_interpolator.run();
        const int size = d_interpolator.size();
        for (int lag = -FINE_REACH; lag <= FINE_REACH; lag++) {
            if (const float height = std::abs(correlation[(lag + size) % size].real());
                height > peak) {
                peak = height;
                best.delay = delay + double(lag) / INTERPOLATION;
                best.drift = step * DRIFT_STEP;
            }
        }
    }
    return best;
}

coherence delay_search::compare(const audio_track& tag,
                                const audio_track& station,
                                int64_t first,
                                const alignment& found)
{
    coherence shared;
    const int64_t whole = std::llround(found.delay);
    for (const int64_t at : shared_frames(tag, station, first, whole)) {
        auto predicted = d_frames.analyse(station, at + whole);
        for (size_t i = 0; i < audio_frames::BINS; i++) {
            const float radians = audio_frames::frequency(i) * (found.delay_at(at) - whole);
            predicted[i] *= std::polar(1.0f, radians) * static_cast<float>(found.gain);
        }
        shared.add(d_frames.analyse(tag, at), predicted);
    }
    return shared;
}

} // namespace gr::backscatter::kernel
