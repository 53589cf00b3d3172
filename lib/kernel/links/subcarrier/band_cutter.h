// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/dsp/channel_filter.h"
#include "kernel/dsp/mixer.h"
#include <gnuradio/backscatter/subcarrier/subcarrier_config.h>

namespace gr::backscatter::kernel {

using samples = std::vector<gr_complex>;

//! Samples that stay valid until their maker's next call.
struct sample_span {
    const gr_complex* data = nullptr;
    size_t size = 0;
};

//! At least \p count samples to write to. Growing a vector anew each time would clear them.
inline gr_complex* room_in(samples& buffer, size_t count)
{
    buffer.resize(std::max(buffer.size(), count));
    return buffer.data();
}

/*!
 * Moves a band to 0 Hz and decimates it, in stages and without delay: an output is centred on
 * the inputs that it replaces.
 */
class band_cutter
{
public:
    band_cutter(const band_plan& plan, double sample_rate);

    //! Moves the band's centre. The phase runs on.
    void tune(double centre);
    //! With \p is_last, the output then covers all the input. It may be \p in itself.
    sample_span push(sample_span in, bool is_last);

private:
    struct stage {
        channel_filter filter;
        int64_t decimation;
        int64_t padding = 0; //!< outputs' worth of zeros before and after the stream
        int64_t inputs = 0, outputs = 0;

        void push_zeros(samples& out);
        sample_span push(sample_span in, mixer* first, bool is_last, samples& out);
    };

    double d_rate;
    std::optional<mixer> d_mixer;
    std::vector<stage> d_stages;
    samples d_mixed, d_between[2];
};

} // namespace gr::backscatter::kernel
