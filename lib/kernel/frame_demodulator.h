// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "chip_fit.h"
#include "line_decoder.h"
#include "sync_search.h"

namespace gr::backscatter::kernel {

//! Recovers the clock and the bits behind one candidate.
class frame_demodulator
{
public:
    struct result {
        bit_vector bits;
        std::vector<double> boundaries; //!< of the chips, in samples of the stream
        chip_fit fit;                   //!< of the whole frame
        chip_fit sync_fit;
        double confidence = 0;
        unsigned wrong_sync_chips = 0;
    };

    //! The stretch of the stream that \p bits bits can reach, however the clock runs.
    static std::pair<int64_t, int64_t>
    span(const deframer_config& config, const candidate& start, size_t bits);

    //! \p bits includes the closing bit, if \p closed.
    frame_demodulator(const deframer_config& config,
                      const sliding_buffer<float>& stream,
                      const candidate& start,
                      size_t bits,
                      bool closed);

    //! Gives up early on a frame that will not reach \p wanted_evidence.
    result run(double wanted_evidence);

private:
    result conclusion() const;
    double mean(double from, double to) const;
    std::vector<double> measure_chips(size_t count) const;
    double edge_time(double guess, double window, double level, double step) const;
    double edge_deviation(double window) const;
    void acquire_clock();
    void refine_clock(double wander);
    void fit_chips();
    void decide();

    const deframer_config& d_config;
    bool d_closed;
    size_t d_chip_count;
    double d_chip_length;
    int64_t d_origin;
    std::vector<double> d_integral; //!< of the stream, from d_origin

    std::vector<double> d_boundaries; //!< from d_origin
    std::vector<double> d_symbols, d_chips, d_levels;
    chip_fit d_fit;
    decoded_line d_line;
};

} // namespace gr::backscatter::kernel
