// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "converter_kernel.h"
#include "kernel/side_channels.h"
#include "stream_tags.h"

namespace gr::backscatter {

//! Findings outlive a kernel, so those of a broadcast get a prefix, by which they are all
//! renewed.
inline void replace_broadcast(stage_findings& found,
                              const std::map<std::string, double>& latest)
{
    const std::string prefix = "broadcast ";
    if (latest.size() > 1)
        found.erase(found.lower_bound(prefix), found.lower_bound(prefix + '~'));
    for (const auto& [name, value] : latest)
        found[prefix + name] = value;
}

/*!
 * For a kernel with side channels. Each diversity branch gets a column, as far as the width
 * goes, and is 0 while it is not there. The squares of a path take the last two. The rest
 * becomes tags.
 */
template <typename Kernel>
class branch_kernel : public plain_kernel<Kernel, gr_complex, float>
{
    using base = plain_kernel<Kernel, gr_complex, float>;

public:
    template <typename Config>
    branch_kernel(const Config& config, unsigned width) : base(config), d_width(width)
    {
    }

private:
    converter_kernel::output complete(std::vector<float>& first) final
    {
        const kernel::side_channels side = this->d_kernel.take_side_channels();
        for (const auto& [position, notes] : side.notes)
            this->add_tag(position, tags::NOTES, tags::tuple_of(notes));
        for (const auto& [position, span] : side.erasures)
            this->add_tag(position, tags::ERASURE, tags::tuple_of(span));
        const int64_t begin = std::exchange(d_given, d_given + first.size());
        if (d_width > 1)
            mark_phases(side, begin);
        if (d_width == 1 || (side.stations.empty() && side.phases.empty() &&
                             side.sidebands.empty() && side.path_squares.empty()))
            return { first.data(), first.size(), 1 };

        d_rows.resize(first.size() * d_width);
        copy_rows(first.data(), 1, first.size(), d_rows.data(), d_width);
        const auto put =
            [&](unsigned column, int64_t position, const std::vector<float>& values) {
                float* out = d_rows.data() + (position - begin) * d_width + column;
                copy_column(values.data(), 1, values.size(), out, d_width);
            };
        for (const auto& [position, stations] : side.stations) {
            for (size_t k = 0; k < stations.size() && k + 1 < d_width; k++)
                put(k + 1, position, stations[k]);
        }
        for (const auto& [position, phases] : side.phases)
            put(1, position, phases);
        for (const auto& [position, rows] : side.sidebands)
            copy_sidebands(reinterpret_cast<const float*>(rows.data()),
                           WIDTH_OF<kernel::sideband_row>,
                           rows.size(),
                           d_rows.data() + (position - begin) * d_width + SIDEBAND_COLUMN,
                           d_width,
                           (d_width - SIDEBAND_COLUMN) / FLOATS_PER_TONE);
        for (const auto& [position, squares] : side.path_squares) {
            float* out = d_rows.data() + (position - begin + 1) * d_width - 2;
            for (size_t i = 0; i < squares.size(); i++)
                out[i * d_width] = squares[i].real(), out[i * d_width + 1] = squares[i].imag();
        }
        return this->output_of(d_rows);
    }

    void mark_phases(const kernel::side_channels& side, int64_t phase_end)
    {
        for (const auto& [position, phases] : side.phases) {
            if (position > phase_end)
                mark_phase(phase_end, false);
            mark_phase(position, true);
            phase_end = position + phases.size();
        }
        if (phase_end < d_given)
            mark_phase(phase_end, false);
    }

    void mark_phase(int64_t position, bool has_phase)
    {
        if (std::exchange(d_has_phase, has_phase) != has_phase)
            this->add_tag(position, tags::HAS_PHASE, pmt::from_bool(has_phase));
    }

    const unsigned d_width;
    std::vector<float> d_rows;
    int64_t d_given = 0;
    bool d_has_phase = false;
};

} // namespace gr::backscatter
