// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "cycle_correlator.h"
#include <gnuradio/backscatter/ucode/ucode_config.h>

namespace gr::backscatter::kernel {

//! Where bits lie: the first one's slice, and how fast the tag's clock is.
struct bit_grid {
    double start, clock_error;
    //! Of the envelope's tone and the phase's, where there is a phase.
    std::array<float, 2> weights = { 1, 0 };
};

/*!
 * One tag's correlations, in twelfths of a bit. They are all that is kept of the stream, so
 * a frame takes the same memory whether it lasts a second or an hour.
 */
class slice_store
{
public:
    static constexpr int PER_BIT = 12;

    slice_store(const ucode_config& config, double chip_rate);

    //! \p phases is null unless the carrier is steady.
    void push(const float* envelope, const float* phases, size_t count);
    void finish();
    void forget_before(int64_t slice)
    {
        d_slices.forget_before(slice), d_phase_slices.forget_before(slice);
    }
    bool has_phase() const { return d_phase_slices.end() > 0; }

    int64_t end() const { return d_slices.end(); }
    double cycles_per_bit() const { return d_cycles_per_bit; }
    static double bit_start(const bit_grid& grid, double bit)
    {
        return grid.start + bit * PER_BIT / (1 + grid.clock_error);
    }

    //! Outside the stream there is nothing.
    cycle_sums sum(int64_t first, int count) const;
    //! How a clock error is turned back in each slice of a bit.
    using derotation = std::array<gr_complex, PER_BIT>;
    derotation derotation_for(double clock_error) const;

    //! Of the tone in the bit that begins at a slice, in whichever direction the tag moves the
    //! carrier.
    float bit_size(int64_t first, const derotation& turns) const;
    //! The sizes of bit_tones(), which cost less.
    std::vector<float> bit_sizes(const bit_grid& grid, size_t count) const;
    //! In the same phase, if the grid's clock is right.
    std::vector<gr_complex> bit_tones(const bit_grid& grid, size_t count) const;

    //! The grid with the weights that show these first bits best, and the tag's phase.
    std::pair<bit_grid, double> aimed(bit_grid grid, const bit_vector& bits) const;
    //! The tag's path over the direct one, if its tone has this size on such a grid.
    static double path_of(double size, const bit_grid& grid, double tag_phase);

private:
    void store();
    double turns_per_slice(double clock_error) const
    {
        return -clock_error * d_cycles_per_bit / PER_BIT;
    }
    /*!
     * The tone in the bit that begins at a slice. It is relative to the carrier if that is
     * known, so that a null symbol or a fade in part of the bit does not change it.
     */
    gr_complex bit_tone(int64_t first, const derotation& turns, bool of_phase = false) const;
    gr_complex
    weighted_tone(const bit_grid& grid, int64_t first, const derotation& turns) const;

    cycle_correlator d_correlator, d_phase_correlator;
    double d_cycles_per_bit;
    bool d_is_relative;
    std::vector<cycle_sums> d_fresh;
    sliding_buffer<cycle_sums> d_slices, d_phase_slices;
    std::array<double, 2> d_noises = { 1e-30, 1e-30 }; //!< of a slice, in each lane
};

} // namespace gr::backscatter::kernel
