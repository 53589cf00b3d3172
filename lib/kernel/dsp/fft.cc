// SPDX-License-Identifier: GPL-3.0-or-later
#include "fft.h"
#include <fftw3.h>
#include <gnuradio/fft/fft.h>

namespace gr::backscatter::kernel {
namespace {

// FFTW has one planner for the whole process, and GNU Radio's blocks use it too.
void destroy(fftwf_plan plan)
{
    const std::lock_guard lock(gr::fft::planner::mutex());
    fftwf_destroy_plan(plan);
}

} // namespace

fft::fft(size_t size, direction way) : d_input(size), d_output(size), d_plan(nullptr, destroy)
{
    const std::lock_guard lock(gr::fft::planner::mutex());
    d_plan.reset(fftwf_plan_dft_1d(size,
                                   reinterpret_cast<fftwf_complex*>(d_input.data()),
                                   reinterpret_cast<fftwf_complex*>(d_output.data()),
                                   way == FORWARD ? FFTW_FORWARD : FFTW_BACKWARD,
                                   FFTW_ESTIMATE));
}

const gr_complex* fft::run()
{
    fftwf_execute(d_plan.get());
    return d_output.data();
}

} // namespace gr::backscatter::kernel
