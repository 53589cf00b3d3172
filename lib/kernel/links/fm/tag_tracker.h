// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "matched_search.h"

namespace gr::backscatter::kernel {

//! One symbol's length of each sideband. Noise gives a match of power 1.
struct symbol_view {
    int index;
    double late, hz; //!< what was assumed: seconds after the nominal start, and the frequency
    coupling before;
    std::array<std::vector<gr_complex>, 2> sides;
};

/*!
 * Follows one frame's timing, frequency and deviation, and its phase in each sideband. Each
 * symbol that is known or decided is measured against its waveform, and the estimates are
 * fitted to the recent measurements.
 */
class tag_tracker
{
public:
    tag_tracker(const symbol_shapes& shapes, const matched_candidate& candidate);

    //! Settles on the \p known symbols that begin the candidate, and gives their energy.
    //! Nothing, if that is no more than noise has.
    std::optional<double> acquire(const sideband_store& store,
                                  const std::vector<uint8_t>& known,
                                  const coupling& before);

    symbol_view view(const sideband_store& store, int index, const coupling& before) const;
    //! Both sidebands, weighed for the most signal over noise.
    std::vector<gr_complex> combined(const symbol_view& seen) const;
    //! Returns the energy that the symbol has in the view.
    double learn(const symbol_view& seen, size_t symbol);

    double start_of(int index) const
    {
        return d_start + index * d_shapes.seconds() + late(index);
    }
    double clock_error() const { return -d_slope / d_shapes.seconds(); }
    double hz() const { return d_hz; }
    double swing() const { return d_swing; }   //!< the deviation over the nominal one
    double energy() const { return d_energy; } //!< of a symbol, over the noise
    //! Whether the waveforms account for the signal, and do not merely resemble a part of it.
    bool explains_signal() const;

private:
    //! Sums of the signal over the waveform, plain and weighed by how that depends on each
    //! error.
    struct sums {
        gr_complex whole, first_half, by_speed, by_phase;
    };
    struct measurement {
        int index;
        double late, hz, swing;
        double speed_power, phase_power, periodic_energy;
        std::array<sums, 2> sides;
    };

    double late(int index) const { return d_late + d_slope * (index - d_fit_index); }
    measurement measure(const symbol_view& seen, size_t symbol) const;
    double known_energy(const sideband_store& store,
                        const std::vector<uint8_t>& known,
                        const coupling& before);
    sums weighed(const measurement& each) const;
    void weigh_sidebands();
    void fit();

    const symbol_shapes& d_shapes;
    double d_start, d_first_hz, d_first_slope;
    double d_late = 0, d_slope, d_hz, d_swing = 1, d_energy = 0;
    int d_fit_index = 0;
    std::array<gr_complex, 2> d_weights = { 1, 0 };
    std::deque<measurement> d_recent;
};

} // namespace gr::backscatter::kernel
