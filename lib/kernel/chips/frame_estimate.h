// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/frames/line_decoder.h"
#include "kernel/sync/timing_filter.h"
#include "kernel/outcomes.h"
#include "branch_fit.h"
#include "diversity_branches.h"

#include <cstdint>
#include <vector>

namespace gr::backscatter::kernel {

//! What is expected after a sync word.
struct frame_shape {
    size_t bits;
    double closed; //!< the probability that one more bit, a 1, follows
    bool is_part;

    //! The most, from the sync word's first to the closing bit's last.
    size_t chips(const deframer_config& config) const
    {
        return config.chips_through(bits + (closed > 0));
    }
};

//! The stretch of each branch that a frame may lie in. Times count samples from its origin.
struct frame_problem {
    static constexpr size_t MARGIN_CHIPS = 8; //!< at each end, where silence is looked for

    //! Of the branches that have a signal at the sample \p start.
    frame_problem(const deframer_config& config,
                  const diversity_branches& streams,
                  frame_shape shape,
                  std::pair<int64_t, int64_t> span,
                  int64_t start);
    size_t chips() const { return shape.chips(config); }

    const deframer_config& config;
    const diversity_branches& streams;
    frame_shape shape;
    int64_t origin;
    std::vector<stream_window> signals;
    bool is_complex;           //!< the signals are a carrier's power and phase
    mutable uint64_t work = 0; //!< chips that have been fitted, in all branches
};

//! One way in which a frame may have been sent.
struct hypothesis {
    timing_filter::symbol clock; //!< of the first chip
    timing_filter::prior known;
    double wander;
    bool reads_edges = false; //!< as droop or phase noise call for
    bool turns = false;       //!< the tag moves, so its gains change within the frame
    double cost = 0;          //!< -ln of its prior odds
};

//! Every branch's fit to the same symbols at the same times.
struct joint_fit {
    std::vector<branch_fit> branches;
    double evidence = 0; //!< the log-likelihood ratio against no tag
    double snr = 0;      //!< of a chip, after maximal-ratio combining

    explicit joint_fit(const frame_problem& problem);

    void measure(const std::vector<double>& boundaries);
    void fit(const bit_vector& symbols, bool turns);

    const branch_fit& strongest() const;
    //! Whether it tells enough to be worth combining.
    bool counts(const branch_fit& branch) const;
    //! The chance that noise carries a chip to the next level.
    double chip_error_rate() const;

private:
    const frame_problem* d_problem;
};

//! The fit of the sync word's first \p count chips alone.
joint_fit fit_sync(const frame_problem& problem, const hypothesis& guess, size_t count);

/*!
 * One reading of a frame under one hypothesis: where its chips lie, each branch's fit, and its
 * bits. Each is improved in turn, given the others.
 */
class frame_estimate
{
public:
    //! A first pass.
    frame_estimate(const frame_problem& problem, const hypothesis& guess);

    //! Measures the edges of the decided chips again.
    void retime(double wander, timing_filter::prior known);
    //! Tries the apertures and droops that each branch may have.
    void choose_measurements();
    //! Lets the gains turn, or holds them, if that is likelier at this \p cost for turning.
    bool choose_turning(double cost);
    //! Decides the bits at the present timing.
    void decide(bool with_rivals);
    //! Undoes the frame's layers and applies its checks, and takes the bits that they mend.
    frame_reading read();

    const frame_problem& problem() const { return *d_problem; }
    const hypothesis& guess() const { return d_guess; }
    const std::vector<double>& boundaries() const { return d_boundaries; }
    const bit_vector& symbols() const { return d_symbols; }
    const joint_fit& fit() const { return d_fit; }
    const decoded_line& line() const { return d_line; }
    //! The chip after the last of the bits.
    size_t data_end() const { return d_problem->config.sync_chips.size() + d_line.data_chips; }
    //! The log-likelihood ratio against no tag, less the hypothesis's cost.
    double evidence() const { return d_fit.evidence - d_guess.cost; }
    double sync_evidence() const;
    //! Whether the last decision gave the symbols to which its channel had been fitted.
    bool is_confirmed() const { return d_is_confirmed; }
    //! Of the frame together with its margins, if the tag is idle in those.
    double evidence_between_idle() const;
    //! That a run of equal chips was miscounted.
    double odds_of_slip() const { return d_slip_odds; }

private:
    void take_line_chips();
    void measure_and_fit();

    const frame_problem* d_problem;
    hypothesis d_guess;
    std::vector<double> d_boundaries;
    bit_vector d_symbols;
    joint_fit d_fit;
    decoded_line d_line;
    double d_slip_odds = 0;
    double d_edge_window = 1; //!< in chips
    bool d_is_confirmed = false;
};

} // namespace gr::backscatter::kernel
