// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "baseline_filter.h"
#include "stream_window.h"

#include <array>
#include <cstddef>
#include <vector>

namespace gr::backscatter::kernel {

//! The sums of a regression of chips on a signal, both whitened.
struct regression {
    double energy = 0, match = 0, norm = 0;

    void operator+=(const regression& other)
    {
        energy += other.energy, match += other.match, norm += other.norm;
    }
    //! What the signal leaves. A floor keeps a noiseless simulation finite.
    double residual() const;
};

//! -ln of a bound on the chance that noise of any strength fits as well (Student's t).
double evidence_of(double explained_share, double degrees_of_freedom);
double share_for_evidence(double evidence, double degrees_of_freedom);

/*!
 * One diversity branch of a frame, fitted to symbols that are taken as known:
 *
 *     chips[k] = baseline[k] + gains[k] · levels[symbols[k]] + noise · sqrt(variances[k]) · n
 *
 * It is generalised least squares, under each of a bank of models for the baseline's motion.
 */
struct branch_fit {
    //! The share of a chip, to each side of an edge, over which its step can be measured.
    static constexpr std::array<double, 2> EDGE_APERTURES = { 0.45, 0.28 };

    static constexpr double FITTED_PARAMETERS = 3; //!< gain, start and clock

    //! With several tones, this is that of \p tone.
    branch_fit(const deframer_config& config, const stream_window& signal, unsigned tone);

    const deframer_config* config;
    const stream_window* signal;
    std::array<double, deframer_config::MOST_LEVELS> levels = {};
    //! Below 1, the chips are rebuilt from the steps at their edges. Phase noise and droop have
    //! less time to act there.
    double aperture = 1;
    double droop = 0; //!< by how much of itself a level sags in a chip, which is then undone

    std::vector<double> chips, gains, baseline;
    std::vector<float> variances;
    std::vector<baseline_gains<float>> filter;
    double gain = 0;  //!< the root mean square of the gains, with the sign of the middle one
    double noise = 1; //!< standard deviation
    //! Of a chip against the baseline that its neighbours imply, in units of the noise.
    double precision = 1;
    //! The log-likelihood ratio against no tag, each under its best model of the baseline.
    double evidence = 0;
    double freedom = 1;

    //! Takes the chips between these times. After a fit, impulses become erasures.
    void measure(const std::vector<double>& boundaries);
    //! This \p share of a chip was blanked.
    void erase(size_t chip, double share);
    //! One that is rebuilt from its first edge needs the chip \p before it, if there is one.
    double chip_at(double time, double length, const double* before) const
    {
        const double reach = aperture * length;
        if (aperture == 1 || !before)
            return signal->mean(time, time + length);
        return *before + signal->mean(time, time + reach) - signal->mean(time - reach, time);
    }

    //! To the first chips. With a \p gain_span, the gain is free to change over so many.
    void fit(const bit_vector& symbols, size_t gain_span = 0);
    //! The sums for a branch whose baseline is 0, so that several can be pooled.
    regression centred_sums(const bit_vector& symbols) const;
    void take_centred(const regression& sums, double degrees_of_freedom);
    //! Each chip's noise variance over the usual. A fade in deep multipath shows within the
    //! chips around it, also where it leaves their means looking clean.
    std::vector<double> local_noise(const bit_vector& symbols,
                                    const std::vector<double>& boundaries) const;

    //! Whether its chips have other levels than the stream.
    bool is_rebuilt() const { return aperture < 1 || droop > 0; }
    double snr() const { return gain * gain * precision / (noise * noise); }
    bool has_fast_baseline() const { return filter.back().level > 0.3; }
    double residual(size_t chip, uint8_t symbol) const
    {
        return chips[chip] - baseline[chip] - gains[chip] * levels[symbol];
    }

private:
    void fit_with_baseline(const bit_vector& symbols, double further_parameters);
    void smooth_baseline(const bit_vector& symbols, size_t model);
    void follow_gain(const bit_vector& symbols, size_t span);
    void learn_levels(const bit_vector& symbols);
};

} // namespace gr::backscatter::kernel
