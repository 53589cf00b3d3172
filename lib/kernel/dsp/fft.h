// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/gr_complex.h>
#include <volk/volk_alloc.hh>
#include <memory>

struct fftwf_plan_s;

namespace gr::backscatter::kernel {

/*!
 * An unscaled FFT by FFTW. gr::fft times its plans, which takes seconds for a new size,
 * writes to the home folder, and rounds differently from one machine to the next.
 */
class fft
{
public:
    enum direction { FORWARD, INVERSE };

    fft(size_t size, direction way);

    size_t size() const { return d_input.size(); }
    //! Keeps its content through run().
    gr_complex* input() { return d_input.data(); }
    const gr_complex* output() const { return d_output.data(); }
    const gr_complex* run();

private:
    volk::vector<gr_complex> d_input, d_output;
    std::unique_ptr<fftwf_plan_s, void (*)(fftwf_plan_s*)> d_plan;
};

} // namespace gr::backscatter::kernel
