// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/backscatter/fm/tone_config.h>
#include <limits>

namespace gr::backscatter::kernel {

//! All that decides the FM waveforms of one tag.
struct tag_model {
    static constexpr double UNKNOWN = std::numeric_limits<double>::infinity();

    struct tone {
        double speed; //!< in radians a second, by the tag's clock
        //! The tone adds Re(swing·exp(j·speed·t)) radians to the tag's phase, t into a symbol.
        std::complex<double> swing;
        double doubt = 0; //!< the variance of that

        bool is_known() const { return doubt < UNKNOWN; }
    };

    std::vector<tone> tones;
    unsigned bits_per_group = 0;
    double shift_error = 0, clock_error = 0; //!< as in a tone_config
    high_pass coupling = {};

    //! The tag that the link defines.
    static tag_model ideal(const tone_config& config);
    //! The tag that the configuration describes.
    static tag_model described(const tone_config& config);
    //! Of a tone, as in a tone_plan.
    std::complex<double> gain(size_t tone, const tag_model& ideal) const;

    size_t groups() const { return tones.size() >> bits_per_group; }
    //! Which tone a symbol has in a group.
    size_t tone_of(size_t symbol, size_t group) const;
    //! The mean of a symbol's phase, counted from the phase at its start.
    double mean_phase(size_t symbol) const;

    bool knows_all_tones() const;
    void scale(double factor);
    //! The same tones, for symbols that are taken to begin this much later.
    void begin_later(double seconds);
};

//! How one tag's tones resemble another's, as far as both are known.
struct likeness {
    //! The other's are matched best after begin_later() and scale() with these.
    double later = 0, factor = 1;
    //! The mean square that is then left of a symbol's phase, less what the doubts explain.
    double mismatch = tag_model::UNKNOWN;
};

likeness likeness_of(const tag_model& tag, const tag_model& other);

} // namespace gr::backscatter::kernel
