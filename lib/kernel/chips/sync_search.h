// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/sync/peak_picker.h"
#include "kernel/dsp/sliding_buffer.h"
#include <gnuradio/backscatter/chips/deframer_config.h>
#include <array>
#include <deque>

namespace gr::backscatter::kernel {

//! A place that looks like the sync word. Times are in samples.
struct candidate {
    // The first is loose enough to pass every frame that could be decoded.
    static constexpr double LEAST_EVIDENCE = 4.5, CLEAR_EVIDENCE = 12;

    double start;
    double chip_length;
    double score = 0;    //!< the squared correlation
    double evidence = 0; //!< -ln of the chance that noise scores as well
    bool turns = false;  //!< the word fits better in parts, each with a gain of its own

    //! Near a score of 1 the evidence varies widely by chance, and near 0 the score does.
    bool is_outdone_by(const candidate& other) const
    {
        return score < 0.85 * other.score && evidence < 0.65 * other.evidence;
    }
    //! Noise gives no more than one such in a thousand candidates.
    bool is_clear() const { return evidence > CLEAR_EVIDENCE; }
};

//! Of white noise in so many chips, once their trend, a gain and a clock have been fitted.
double degrees_of_freedom(const deframer_config& config, size_t chips);

//! How many of the sync word's first chips are searched for. A long, fast one has too many.
size_t searched_chips(const deframer_config& config);

//! Between the clock rates that are searched, as a fraction.
double clock_spacing(const deframer_config& config);

/*!
 * Correlates the stream with the sync word, every quarter chip and at enough clock rates
 * to cover the tolerance. The correlation is normalised and squared, so neither the
 * signal's level nor its polarity matters. For a tag that moves, the word's segments are also
 * added without their signs.
 */
class sync_search
{
public:
    struct word {
        //! A place is given up unless the taps before \p end pass one of the two thresholds.
        struct segment {
            size_t end;
            float per_norm, coherent, noncoherent;
        };
        std::vector<float> taps; //!< of unit length together
        std::vector<segment> segments;
        float turning_cost = 0; //!< by which what the segments leave unexplained is multiplied
    };
    //! One stream, or one for each tone.
    using inputs = std::array<const float*, deframer_config::MOST_LEVELS>;

    //! Samples that must be pushed before the stream's first, at negative positions.
    static int64_t lead_in(const deframer_config& config);

    explicit sync_search(const deframer_config& config);

    void push(inputs samples, size_t count, std::deque<candidate>& found);

    //! No candidate that is still to be found starts before this sample.
    double settled_until() const;

    //! The ways that a frame can start at one chip: places times clock rates.
    double trials_per_chip() const;

private:
    struct clock {
        double chip_length;
        std::vector<int> offsets; //!< of each chip, in steps
    };

    void push_piece(const inputs& samples, size_t count, std::deque<candidate>& found);
    void search_batch(std::deque<candidate>& found);

    int d_step_length;
    bool d_is_matched, d_is_centred;
    double d_freedom;
    word d_word;
    int d_reach = 0; //!< the largest offset
    std::vector<clock> d_clocks;

    struct stream {
        float partial_sum = 0;
        sliding_buffer<float> steps; //!< sums over a quarter chip
        sliding_buffer<float> chips; //!< the detrended chip that starts at each step
    };
    std::vector<stream> d_inputs;
    int d_partial_count = 0;
    int64_t d_next_step;

    std::vector<candidate> d_best; //!< at each step of a batch, if any has a peak
    peak_picker<candidate> d_peaks;
};

} // namespace gr::backscatter::kernel
