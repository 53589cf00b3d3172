// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "../sliding_buffer.h"
#include <gnuradio/backscatter/chips/deframer_config.h>
#include <deque>

namespace gr::backscatter::kernel {

//! A place that looks like the sync word. Times are in samples.
struct candidate {
    double start;
    double chip_length;
    double score = 0; //!< the squared correlation
};

//! How many of the sync word's first chips are searched for. A spreading code has too many.
size_t searched_chips(const deframer_config& config);

//! Between the clock rates that are searched, as a fraction.
double clock_spacing(const deframer_config& config);

/*!
 * Correlates the stream with the sync word, every quarter chip and at enough clock rates
 * to cover the tolerance. The correlation is normalised and squared, so neither the
 * signal's level nor its polarity matters.
 */
class sync_search
{
public:
    struct word {
        //! A place is given up unless the taps before \p end score more than this.
        struct stage {
            size_t end;
            float threshold;
        };
        std::vector<float> taps; //!< the strongest first, and of unit length together
        std::vector<stage> stages;
    };

    //! Samples that must be pushed before the stream's first, at negative positions.
    static int64_t lead_in(const deframer_config& config);

    explicit sync_search(const deframer_config& config);

    void push(const float* samples, size_t count, std::deque<candidate>& found);

    //! No candidate that is still to be found starts before this sample.
    double settled_until() const;

    //! The ways that a frame can start at one chip: places times clock rates.
    double trials_per_chip() const;

private:
    struct clock {
        double chip_length;
        std::vector<int> offsets; //!< of each tap, in steps
    };

    void push_piece(const float* samples, size_t count, std::deque<candidate>& found);
    void search_batch(std::deque<candidate>& found);

    int d_step_length;
    bool d_is_matched;
    double d_threshold;
    word d_word;
    int d_reach = 0; //!< the largest offset
    std::vector<clock> d_clocks;

    float d_partial_sum = 0;
    int d_partial_count = 0;
    sliding_buffer<float> d_steps; //!< sums over a quarter chip
    sliding_buffer<float> d_chips; //!< the detrended chip that starts at each step
    int64_t d_next_step;

    struct peak {
        int64_t step = 0;
        double score = 0; //!< 0 while there is none
        double chip_length = 0;
    } d_peak;
};

} // namespace gr::backscatter::kernel
