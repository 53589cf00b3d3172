// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/broadcast/rebuilder.h"
#include "ofdm_reader.h"
#include <optional>

namespace gr::backscatter::kernel {

//! One symbol, rebuilt from soft decisions. Sums are over the carriers, each over its own
//! noise.
struct sliced_symbol {
    gr_complex gain;    //!< that all carriers were given, beyond their own
    spectrum errors;    //!< what is left of each bin
    spectrum reference; //!< each rebuilt bin, over its noise
    float energy;       //!< of the rebuilt bins
    float information;  //!< the same, as far as its decisions are sure
    float doubt;        //!< the variance of the rebuilt bins
    gr_complex gain_error;
    float phase_slope; //!< from bin to bin
    //! Of the carriers that are hardest to mistake: what no gain explains, over their power.
    float misfit;
};

/*!
 * Each carrier's gain and noise, which it learns from its own decisions. The gains follow over
 * tens of symbols, and what they all have in common is left to the caller, so a tag stays out.
 */
class ofdm_channel
{
public:
    //! From the spectra of these \p symbols. It finds DVB-T's constellation too.
    ofdm_channel(const broadcast_search& search,
                 ofdm_reader& reader,
                 const std::vector<ofdm_clock>& symbols);

    //! Pilots, if there are any, correct the \p gain that is expected, and the noise's level.
    const sliced_symbol& slice(const spectrum& bins, int64_t symbol, gr_complex gain);
    //! From the symbol that was last sliced.
    void learn();

    unsigned levels() const { return d_levels; }
    const spectrum& gains() const { return d_gains; }
    double power() const { return d_power; }
    double noise() const { return d_noise; } //!< of the carriers
    double noise_of_other_bins() const { return d_other_noise; }
    //! What the power alone would tell of a gain in one symbol, in the units of `information`.
    double information_in_power() const { return d_information_in_power; }

private:
    void train_on_pilots(const std::vector<spectrum>& spectra, int64_t first_symbol);
    void train_on_qpsk(const std::vector<spectrum>& spectra);
    void choose_constellation(const std::vector<spectrum>& spectra, int64_t first_symbol);
    template <typename Take>
    void for_each_pilot(int64_t symbol, Take take) const;
    struct known_fit {
        gr_complex gain;
        float left, power; //!< over the noise
    };
    known_fit fit_known(const spectrum& bins) const;
    void equalise(const spectrum& bins, gr_complex gain);
    //! Keeps what echoes of about a guard's length can make.
    void smooth(spectrum& values);
    void set_noise(const std::vector<float>& measured, float weight);

    const int d_first, d_end, d_lowest, d_guard; //!< bins, and samples
    const std::optional<dvbt_pilots> d_pilots;
    unsigned d_levels = 2;
    fft d_forward, d_inverse;

    spectrum d_gains;
    std::vector<float> d_variances, d_precisions; //!< of the noise. The second is 0 if unused
    double d_power = 0, d_noise = 0, d_other_noise = 0, d_information_in_power = 0;

    float d_excess = 1;                              //!< of the noise in this symbol
    std::vector<float> d_parts[2], d_snrs, d_doubts; //!< of each carrier's symbol
    std::vector<std::pair<int, gr_complex>> d_known; //!< bins, and their symbols
    sliced_symbol d_sliced;

    spectrum d_gradients;
    std::vector<float> d_squares;
    int d_learnt = 0;
};

} // namespace gr::backscatter::kernel
