// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/dsp/fft.h"
#include "kernel/outcomes.h"
#include "tone_channels.h"

#include <memory>

namespace gr::backscatter::kernel {

//! Reads the frequency of the line in each sensor's band, once an interval.
class sensor_finder
{
public:
    explicit sensor_finder(sensor_config config);

    void push(const gr_complex* in, size_t count, std::vector<sensor_reading>& out);
    //! What is left of an interval gives no reading. It then begins afresh.
    void finish(std::vector<sensor_reading>& out);
    const outcome_counts& outcomes() const { return d_outcomes; }

private:
    //! One sideband of one sensor, in one interval.
    struct side {
        samples values;
        samples bins;              //!< of the sensor's band
        std::vector<float> powers; //!< a line's own at its peak
        float noise = 0;           //!< in a bin
    };

    int64_t start_of(int64_t interval) const;
    void read_intervals(int64_t end, std::vector<sensor_reading>& out);
    std::optional<sensor_reading> read(unsigned sensor);
    bool is_harmonic(const sensor_reading& own, const sensor_reading& other) const;
    void transform(const gr_complex* values, size_t count, std::vector<float>& powers);
    float noise_in(const side& own, int first, int last) const;
    std::optional<int> best_line(int first, int last) const;
    double half_peak(size_t half, int near);
    int wrapped(int bin) const { return bin & (d_fft.size() - 1); }

    sensor_config d_config;
    std::unique_ptr<tone_channels> d_channels;
    double d_rate;
    size_t d_length; //!< of an interval
    fft d_fft;
    double d_bin_hz, d_padding;
    std::vector<side> d_sides;
    int64_t d_interval = 0;
    outcome_counts d_outcomes = { { outcome::PACKET, 0 } };
};

} // namespace gr::backscatter::kernel
