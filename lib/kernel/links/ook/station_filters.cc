// SPDX-License-Identifier: GPL-3.0-or-later
#include "station_filters.h"

#include "kernel/dsp/numbers.h"
#include <algorithm>
#include <limits>
#include <stdexcept>

namespace gr::backscatter::kernel {

namespace {

constexpr int64_t LANE_OUTPUTS = 32, BATCH = LANE_OUTPUTS * LANES;
constexpr size_t AT_ONCE = 4;      // stations, whose sums fill half of the registers
constexpr float MAX_POWER = 1e30f; // sums of it still fit a float

//! With fewer stations it makes more outputs at a time, to hide the latency of the additions.
template <size_t STATIONS>
[[gnu::always_inline]] inline void convolve_for(const lane_sample* middle,
                                                size_t decimation,
                                                const std::vector<size_t>& places,
                                                const gr_complex* taps,
                                                lane_sample* out)
{
    constexpr size_t OUTPUTS = AT_ONCE / STATIONS;
    for (size_t k = 0; k < LANE_OUTPUTS; k += OUTPUTS) {
        float8 real[OUTPUTS][STATIONS] = {}, imag[OUTPUTS][STATIONS] = {};
        const gr_complex* tap = taps;
        for (const size_t place : places) {
            const lane_sample *earlier = middle + k * decimation - place,
                              *later = earlier + 2 * place;
#pragma GCC unroll 4
            for (size_t j = 0; j < OUTPUTS; j++) {
                const lane_sample &a = earlier[j * decimation], &b = later[j * decimation];
                const float8 real_sum = lanes(a.real) + lanes(b.real);
                const float8 imag_sum = lanes(a.imag) + lanes(b.imag);
                const float8 real_difference = lanes(a.real) - lanes(b.real);
                const float8 imag_difference = lanes(a.imag) - lanes(b.imag);
#pragma GCC unroll 4
                for (size_t s = 0; s < STATIONS; s++) {
                    real[j][s] += tap[s].real() * real_sum;
                    imag[j][s] += tap[s].real() * imag_sum;
                    real[j][s] -= tap[s].imag() * imag_difference;
                    imag[j][s] += tap[s].imag() * real_difference;
                }
            }
            tap += STATIONS;
        }
#pragma GCC unroll 4
        for (size_t i = 0; i < OUTPUTS * STATIONS; i++) {
            lane_sample& own = out[i % STATIONS * LANE_OUTPUTS + k + i / STATIONS];
            lanes(own.real) = real[i / STATIONS][i % STATIONS];
            lanes(own.imag) = imag[i / STATIONS][i % STATIONS];
        }
    }
}

BACKSCATTER_SIMD void convolve(size_t stations,
                               const lane_sample* middle,
                               size_t decimation,
                               const std::vector<size_t>& places,
                               const gr_complex* taps,
                               lane_sample* out)
{
    switch (stations) {
    case 1:
        return convolve_for<1>(middle, decimation, places, taps, out);
    case 2:
        return convolve_for<2>(middle, decimation, places, taps, out);
    case 3:
        return convolve_for<3>(middle, decimation, places, taps, out);
    default:
        return convolve_for<AT_ONCE>(middle, decimation, places, taps, out);
    }
}

BACKSCATTER_SIMD bool all_usable(const lane_sample* samples)
{
    lane_numbers usable = {};
    for (const lane_sample* each = samples; each != samples + LANE_OUTPUTS; each++)
        usable -=
            lanes(each->real) * lanes(each->real) + lanes(each->imag) * lanes(each->imag) <
            MAX_POWER;
    int count = 0;
    for (size_t lane = 0; lane < LANES; lane++)
        count += usable[lane];
    return count == BATCH;
}

} // namespace

station_filters::station_filters(const std::vector<gr_complex>& taps, unsigned decimation)
    : d_half_taps(taps.begin() + taps.size() / 2, taps.end()),
      d_decimation(decimation),
      d_tap_count(taps.size()),
      d_lead((d_tap_count - d_decimation) / 2),
      d_outputs(AT_ONCE * LANE_OUTPUTS),
      d_batch(BATCH)
{
    if (decimation == 0 || taps.size() < decimation || taps.size() % 2 == 0)
        throw std::invalid_argument(
            "stations need a symmetric filter, with a tap for each sample dropped");
    for (size_t i = 0; i < d_half_taps.size(); i++) {
        if (std::abs(d_half_taps[i]) >
            std::numeric_limits<float>::epsilon() * std::abs(d_half_taps[0]))
            d_places.push_back(i);
    }
    d_half_taps[0] /= 2; // it meets its sample twice
    d_inputs.resize((LANE_OUTPUTS - 1) * d_decimation + d_tap_count);
    d_held.resize(d_lead);
}

void station_filters::tune(const std::vector<double>& distances)
{
    d_taps.assign(round_up(distances.size(), AT_ONCE) / AT_ONCE, {});
    for (const size_t i : d_places) {
        for (size_t station = 0; station < distances.size(); station++) {
            const gr_complex turn(std::polar(1.0, TURN * distances[station] * i));
            d_taps[station / AT_ONCE].push_back(d_half_taps[i] * turn);
        }
    }
    d_last_good.resize(distances.size());
}

int64_t station_filters::batch_inputs() const
{
    return (BATCH - 1) * d_decimation + d_tap_count;
}

// Only the batches that reach back before these samples need a copy of them.
void station_filters::push(const gr_complex* samples, size_t count, const taker& take)
{
    const int64_t held_from = first_input(), begin = held_from + d_held.size(),
                  end = begin + count;
    d_held.insert(d_held.end(), samples, samples + std::min<int64_t>(count, batch_inputs()));
    while (first_input() + batch_inputs() <= end) {
        const int64_t first = first_input();
        filter_batch(first < begin ? &d_held[first - held_from] : samples + (first - begin),
                     BATCH,
                     BATCH,
                     take);
    }
    if (first_input() >= begin)
        d_held.assign(samples + (first_input() - begin), samples + count);
    else
        d_held.erase(d_held.begin(), d_held.begin() + (first_input() - held_from));
}

void station_filters::finish(const taker& take)
{
    const int64_t held_from = first_input(), input_end = held_from + d_held.size();
    const int64_t output_end = (input_end + d_decimation - 1) / d_decimation;
    while (d_next_output < output_end) {
        d_held.resize(d_held.size() + batch_inputs());
        const int64_t whole =
            (input_end - first_input() - d_tap_count + d_decimation) / d_decimation;
        filter_batch(&d_held[first_input() - held_from],
                     whole,
                     std::min(BATCH, output_end - d_next_output),
                     take);
    }
}

//! Only the first \p whole outputs have all of their inputs.
void station_filters::filter_batch(const gr_complex* samples,
                                   int64_t whole,
                                   size_t count,
                                   const taker& take)
{
    split_into_lanes(samples, LANE_OUTPUTS * d_decimation, d_inputs.size(), d_inputs.data());
    const size_t stations = d_last_good.size();
    for (size_t station = 0; station < stations; station++) {
        if (station % AT_ONCE == 0)
            convolve(stations - station,
                     &d_inputs[d_tap_count / 2],
                     d_decimation,
                     d_places,
                     d_taps[station / AT_ONCE].data(),
                     d_outputs.data());
        const lane_sample* own = &d_outputs[station % AT_ONCE * LANE_OUTPUTS];
        join_lanes(own, LANE_OUTPUTS, d_batch.data());

        gr_complex& last_good = d_last_good[station];
        if (d_next_output == 0 && edge_length() < BATCH)
            std::fill_n(d_batch.begin(), edge_length(), gr_complex(d_batch[edge_length()]));
        if (whole < BATCH || !all_usable(own)) {
            for (int64_t i = 0; i < BATCH; i++) {
                const bool is_good = i < whole && std::norm(d_batch[i]) < MAX_POWER;
                d_batch[i] = last_good = is_good ? d_batch[i] : last_good;
            }
        }
        last_good = d_batch.back();
        take(station, d_batch.data(), count);
    }
    d_next_output += BATCH;
}

} // namespace gr::backscatter::kernel
