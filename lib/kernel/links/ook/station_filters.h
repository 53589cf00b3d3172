// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/dsp/lane_samples.h"
#include <cstdint>
#include <functional>
#include <vector>

namespace gr::backscatter::kernel {

/*!
 * A channel_filter for each of several stations, in one pass. Each has the same low-pass moved
 * to its own frequency, so their taps are symmetric alike, and they share half of the work.
 */
class station_filters
{
public:
    //! Gets the next outputs of one station, by its place in what tune() was given.
    using taker = std::function<void(size_t station, const gr_complex* samples, size_t count)>;

    //! \p taps are odd in number, and their second half is the first one's conjugate, reversed.
    station_filters(const std::vector<gr_complex>& taps, unsigned decimation);

    //! How far each station is from the taps' own frequency, in turns a sample.
    void tune(const std::vector<double>& distances);

    void push(const gr_complex* samples, size_t count, const taker& take);
    void finish(const taker& take);

    //! How many outputs at each end of the stream are repeats.
    size_t edge_length() const { return (d_lead + d_decimation - 1) / d_decimation; }
    //! How many inputs the outputs so far replace.
    int64_t inputs_done() const { return d_next_output * d_decimation; }

private:
    int64_t first_input() const { return inputs_done() - d_lead; }
    int64_t batch_inputs() const;
    void
    filter_batch(const gr_complex* samples, int64_t whole, size_t count, const taker& take);

    std::vector<gr_complex> d_half_taps; //!< from the middle one on
    std::vector<size_t> d_places;        //!< of those that count. A sinc is 0 at whole periods
    int64_t d_decimation, d_tap_count, d_lead;
    std::vector<std::vector<gr_complex>>
        d_taps;                          //!< of the stations that go together, interleaved
    std::vector<gr_complex> d_last_good; //!< of each station
    std::vector<gr_complex> d_held;      //!< the inputs from first_input() on
    std::vector<lane_sample> d_inputs, d_outputs;
    std::vector<gr_complex> d_batch;
    int64_t d_next_output = 0;
};

} // namespace gr::backscatter::kernel
