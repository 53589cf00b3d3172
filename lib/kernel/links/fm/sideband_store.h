// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/dsp/sliding_buffer.h"
#include "sideband_block.h"
#include <array>

namespace gr::backscatter::kernel {

//! The recent signal of both sidebands, to be read at any time. Times count from its start.
class sideband_store
{
public:
    //! A sideband with this much of the other's power has another station on it.
    static constexpr float PLAINLY_LOUDER = 2;

    //! It is read at about \p read_rate, and filtered for that.
    sideband_store(const sideband_block& first, double read_rate);

    void append(const sideband_block& block);
    //! After the last block, so that what is near the end can be read.
    void append_silence(double seconds);
    void forget_before(double seconds);

    size_t sidebands() const { return d_sidebands; }
    double centre_hz() const { return d_centre_hz; }
    //! The density of white noise in the passband, over its mean in what is read.
    double passband_noise() const { return d_passband_noise; }
    //! The named one, unless another station is plainly on it.
    size_t quieter() const;
    double end_of_signal() const { return d_signal_samples / d_sample_rate; }
    bool reaches(double seconds) const;
    bool still_has(double seconds) const;

    //! \p count is a multiple of 4. Zeros, if any of it lies outside what is kept.
    void read(size_t sideband, double start, double step, size_t count, gr_complex* out) const;

private:
    double d_sample_rate, d_centre_hz, d_passband_noise;
    size_t d_sidebands, d_tap_count;
    std::vector<float> d_taps; //!< for each fraction of a sample, each twice
    std::array<sliding_buffer<gr_complex>, 2> d_signals;
    std::array<float, 2> d_powers = {};
    int64_t d_signal_samples = 0;
};

} // namespace gr::backscatter::kernel
