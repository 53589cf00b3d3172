// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "chip_fit.h"
#include "line_decoder.h"
#include "stream_window.h"

namespace gr::backscatter::kernel {

struct frame_problem {
    const deframer_config& config;
    stream_window signal;
    size_t chips; //!< from the sync word's first to the closing bit's last
    bool closed;
};

/*!
 * One reading of a frame: where its chips lie, their levels, and its bits. Timing and bits
 * are improved in turn, each given the other.
 */
class frame_estimate
{
public:
    //! A first pass from this clock, which may \p wander as a chip_clock does.
    frame_estimate(const frame_problem& problem,
                   double start,
                   double chip_length,
                   double wander);

    //! Measures the edges of the decided chips, in windows of \p window_chips.
    void retime(double wander, double window_chips);
    //! Decides the bits at the present timing. Weighing chips by their noise costs time.
    void decide(bool weigh_chips);

    const std::vector<double>& boundaries() const { return d_boundaries; }
    const chip_fit& fit() const { return d_fit; }
    const decoded_line& line() const { return d_line; }
    chip_fit sync_fit() const;
    //! How many of the first \p count lie on the other side of the level than they should.
    unsigned wrong_chips(size_t count) const;

private:
    void follow_unknown_chips(double wander);
    double edge_time(double guess, double window, double level, double step) const;
    double edge_deviation(double window) const;
    double level_gain() const;
    std::vector<double> local_noise() const;
    std::vector<double> measure_chips(size_t count) const;
    void fit_chips();

    const frame_problem* d_problem;
    double d_chip_length;
    std::vector<double> d_boundaries;
    std::vector<double> d_symbols, d_chips, d_levels;
    chip_fit d_fit;
    decoded_line d_line;
};

} // namespace gr::backscatter::kernel
