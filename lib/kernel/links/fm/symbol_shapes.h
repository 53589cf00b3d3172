// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "coupling.h"
#include "tag_model.h"
#include <gnuradio/gr_complex.h>

namespace gr::backscatter::kernel {

/*!
 * The FM waveform of each symbol of one tag. Its tones are harmonics, so it repeats several
 * times within the symbol. Sample i of a period is at i + 1/2.
 */
class symbol_shapes
{
public:
    symbol_shapes(const tone_config& config, tag_model tag);

    size_t symbols() const { return size_t{ 1 } << d_plan.bits_per_symbol(); }
    size_t period() const { return d_period; }   //!< in samples; a power of two
    size_t periods() const { return d_periods; } //!< in a symbol; even
    size_t length() const { return d_period * d_periods; }
    double sample_rate() const { return length() / seconds(); }
    double seconds() const { return 1 / (d_plan.symbol_rate * (1 + d_tag.clock_error)); }
    const tone_plan& plan() const { return d_plan; }
    const tag_model& tag() const { return d_tag; }

    //! exp(j·speed·t) of a tone, over a period.
    const std::vector<gr_complex>& carrier(size_t tone) const { return d_carriers[tone]; }

    //! Of one period, less its mean. Only the groups from \p first to \p end are counted.
    std::vector<float> phases(size_t symbol, size_t first = 0, size_t end = SIZE_MAX) const;
    //! How fast those change, in radians a second.
    std::vector<float> speeds(size_t symbol) const;
    double mean_phase(size_t symbol) const { return d_tag.mean_phase(symbol); }

    //! Of a tag that was idle, and has then sent these symbols.
    coupling coupling_after(const std::vector<uint8_t>& symbols) const;
    //! The phase that a unit of each part of a transient adds by each sample of a symbol.
    const std::array<std::vector<float>, 2>& decays() const { return d_decays; }

private:
    using table = std::vector<std::vector<float>>; //!< a period for each tone

    std::vector<float> sum(const table& tones, size_t symbol, size_t first, size_t end) const;

    tone_plan d_plan;
    tag_model d_tag;
    size_t d_period, d_periods;
    std::vector<std::vector<gr_complex>> d_carriers;
    table d_phases, d_speeds;
    std::array<std::vector<float>, 2> d_decays;
};

//! The waveform with these phases, from a tag with \p swing times the deviation.
std::vector<gr_complex> waveform_of(const std::vector<float>& phases, double swing);

//! Adds up the periods of a symbol, after turning it back by a frequency and a coupling's step.
class period_folder
{
public:
    period_folder(const symbol_shapes& shapes, double hz, const transient& step);

    //! Periods \p first to \p end of \p samples.
    void fold(const gr_complex* samples, size_t first, size_t end, gr_complex* out) const;

private:
    size_t d_period;
    std::vector<gr_complex> d_turns;
};

} // namespace gr::backscatter::kernel
