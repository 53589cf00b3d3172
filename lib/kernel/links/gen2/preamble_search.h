// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/dsp/fft.h"
#include "carrier_stretch.h"
#include "reply_link.h"

namespace gr::backscatter::kernel::gen2 {

//! Where the known cells may be, in points.
struct preamble_match {
    double start, chip;
    gr_complex swing; //!< half the difference between the switch's states
    float score;      //!< 1 for noise, on average
};

//! Looks for a preamble over every start and clock that a tag may have.
class preamble_search
{
public:
    preamble_search();

    //! The best few, for a reply that starts between two points.
    std::vector<preamble_match> matches(const carrier_stretch& stretch,
                                        const reply_link& link,
                                        double earliest,
                                        double latest);

private:
    void shape_for(const reply_link& link);
    double pilot_speed(const carrier_stretch& stretch, const reply_link& link, double start);
    void sample(const carrier_stretch& stretch, double first, double end, double step);
    preamble_match best_at(double first, double span, double chip);

    fft d_fft;
    //! Correlating with a row of chips is a weighted sum of the stretch's integral at their
    //! edges.
    std::vector<int> d_edges;
    std::vector<float> d_weights;
    size_t d_chips = 0;
    float d_energy = 0;

    //! The integral at whole steps from a first point, and half a step later.
    std::vector<gr_complex> d_grids[2];
    double d_first = 0, d_step = 1;
    std::vector<const gr_complex*> d_rows;
    std::vector<gr_complex> d_correlations;
    std::vector<float> d_powers;
};

} // namespace gr::backscatter::kernel::gen2
