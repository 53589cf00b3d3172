// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "../frames/line_decoder.h"
#include "../sync/timing_filter.h"
#include "chip_fit.h"
#include "restless_level.h"

namespace gr::backscatter::kernel {

struct frame_problem {
    const deframer_config& config;
    stream_window signal;
    size_t bits;
    double closed; //!< the probability that a closing bit follows

    //! The most, from the sync word's first to the closing bit's last.
    size_t chips() const
    {
        return config.sync_chips.size() + (bits + (closed > 0)) * config.chips_per_bit();
    }
};

//! Where the signal moves by 2 · \p step, from the mean of a window around \p guess.
double
edge_time(const stream_window& signal, double guess, double window, double level, double step);

/*!
 * One reading of a frame: where its chips lie, their levels, and its bits. Timing and bits
 * are improved in turn, each given the other.
 */
class frame_estimate
{
public:
    //! A first pass from this clock, which may \p wander as a timing_filter does.
    frame_estimate(const frame_problem& problem,
                   double start,
                   double chip_length,
                   double wander,
                   std::optional<timing_filter::prior> known = std::nullopt);

    //! Measures the edges of the decided chips, in windows of \p window_chips.
    void retime(double wander, double window_chips);

    bool is_restless() const { return d_is_restless; }
    bool has_stiff_clock() const { return d_known.has_value(); }
    //! Decides the bits at the present timing. The last time, it takes more care.
    void decide(bool is_last);

    //! Takes these bits for the right ones, as a code or a CRC has found them.
    void adopt(const bit_vector& bits);

    const frame_problem& problem() const { return *d_problem; }
    const std::vector<double>& boundaries() const { return d_boundaries; }
    const chip_fit& fit() const { return d_fit; }
    const decoded_line& line() const { return d_line; }
    chip_fit sync_fit() const;
    //! Of these chips, at this timing, to another view of the same stretch.
    chip_fit fit_to(const stream_window& other) const;

    //! How many of the first \p count lie on the other side of the level than they should.
    unsigned wrong_chips(size_t count) const;
    //! That the sync word is one that differs a little from the profile's.
    double odds_of_other_sync() const;
    //! Whether the chips are far clearer than their fit to the bits: they are some other code.
    bool misses_clear_chips() const;
    //! That a run of equal chips was miscounted.
    double odds_of_slip() const { return d_slip_odds; }
    //! The tag's swing where it is least, as a share of its mean.
    double weakest_stretch() const;

private:
    timing_filter new_clock(double wander) const;
    void follow_unknown_chips(double wander);
    void guess_bit(const timing_filter& clock, double level, unsigned& state);
    double edge_deviation(double window) const;
    double level_gain() const;
    std::vector<double> local_noise() const;
    void allow_for_step(std::vector<double>& noise);
    timed_chips view() const
    {
        return { d_problem->signal, d_boundaries, d_chip_length, d_chips, d_symbols };
    }
    double llr(size_t chip, double noise) const;
    void take_line_chips();
    void fit_chips();

    const frame_problem* d_problem;
    double d_chip_length;
    std::optional<timing_filter::prior> d_known; //!< if better than from the sync search
    std::vector<double> d_boundaries;
    std::vector<double> d_symbols, d_chips, d_levels;
    chip_fit d_fit;
    decoded_line d_line;
    double d_slip_odds = 0;
    bool d_is_restless = false; //!< the level moves more from chip to chip than noise would
};

} // namespace gr::backscatter::kernel
