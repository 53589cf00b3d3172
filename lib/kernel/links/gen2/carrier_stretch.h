// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "spur_meter.h"
#include <algorithm>
#include <cstdint>
#include <vector>

namespace gr::backscatter::kernel::gen2 {

/*!
 * The steady carrier between two commands, divided by its own fit, so that only the tags and
 * the noise are left. Each stretch is fitted alone, which is all that a hopping reader needs.
 *
 * Places in it count in points: samples, resampled to between 3 and 12 a chip.
 */
class carrier_stretch
{
public:
    carrier_stretch(double sample_rate, bool is_iq);

    //! \p start is the time of the first sample. Returns how many it took: those before a hop.
    size_t tune_to(const gr_complex* samples, size_t count, double start);
    //! Fits it as far as the time \p end, for tags near this frequency.
    void prepare(double link_frequency, double end);

    double points() const { return d_count; }
    double points_per_second() const { return d_point_rate; }
    double point_at(double seconds) const { return (seconds - d_origin) * d_point_rate; }
    double seconds_at(double point) const { return d_origin + point / d_point_rate; }

    //! The integral up to a point. Outside the stretch there is nothing to add.
    gr_complex sum_to(double point) const
    {
        const double inside = std::min(std::max(point, 0.0), d_last_point);
        const long whole = inside;
        return d_sums[whole] + float(inside - whole) * (d_sums[whole + 1] - d_sums[whole]);
    }

    //! The same at \p count points, a \p step apart.
    void sums_from(double first, double step, size_t count, gr_complex* out) const
    {
        if (!(first >= 0 && first + count * step < d_last_point)) {
            for (size_t i = 0; i < count; i++)
                out[i] = sum_to(first + i * step);
            return;
        }
        // In fixed point, with no check of each.
        constexpr double ONE = 1LL << 32;
        const int64_t stride = step * ONE;
        int64_t at = first * ONE;
        // As pairs of floats, which std::complex's operators would take apart.
        typedef float pair __attribute__((vector_size(8), aligned(4), may_alias));
        const pair* const sums = reinterpret_cast<const pair*>(d_sums.data());
        for (size_t i = 0; i < count; i++, at += stride) {
            const pair* before = sums + (at >> 32);
            reinterpret_cast<pair*>(out)[i] =
                before[0] + float(uint32_t(at)) * float(1 / ONE) * (before[1] - before[0]);
        }
    }

    //! For each period from \p first on, the power in a square wave of that period and any
    //! phase.
    std::vector<float> period_powers(double first, double end, double period) const;

    float carrier_power_at(double point) const;
    double offset_hz() const { return d_turns * d_sample_rate; }

private:
    void divide_by_baseline(gr_complex* points, size_t count, double block_points);

    double d_sample_rate;
    bool d_is_iq;
    spur_meter d_spurs;
    double d_start = 0, d_turns = 0;
    std::vector<gr_complex> d_tuned, d_points, d_baseline, d_sums;
    size_t d_tuned_count = 0, d_count = 0; //!< samples and points
    double d_origin = 0, d_point_rate = 1, d_last_point = 0;
};

} // namespace gr::backscatter::kernel::gen2
