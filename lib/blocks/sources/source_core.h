// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/sources/arrival_clock.h"
#include "kernel/sources/level_meter.h"
#include <gnuradio/backscatter/sources/watched_source.h>
#include <atomic>
#include <cmath>

namespace gr::backscatter {

//! The part of a watched_source that is the same for files and radios.
class source_core
{
public:
    //! What the block knows about a run of samples.
    struct news {
        bool after_gap = false;
        std::optional<double> utc;
        bool after_break = false; //!< as in a segment
        std::optional<double> retuned_to;
        uint64_t repaired = 0; //!< so far
    };

    source_core(const source_options& options, unsigned components, gr::logger_ptr logger);

    void end_stream() { d_ended = true; }
    void note_retune(double frequency) { d_retuned_to = frequency; }
    source_status status() const;

    //! How many of \p room samples may follow. At 0 the stream is over.
    int allowance(int room);
    //! Whether allowance() would be 0.
    bool is_over() const;

    //! Tells that no samples were there. Returns at once.
    void note_waiting();
    //! Tells that none will come. For a radio that is a failure. Returns WORK_DONE.
    int note_end();
    //! Measures new samples, corrects them in place, and tags the first of them.
    void deliver(gr::block& source, const gr_vector_void_star& outputs, int count, news known);

private:
    void correct(gr_complex* samples, int count) const;
    void settle(source_status::state end);

    const source_options d_options;
    const gr::logger_ptr d_logger;
    kernel::level_meter d_meter;
    kernel::arrival_clock d_clock;
    std::atomic<bool> d_ended = false;
    std::atomic<double> d_retuned_to = NAN;
    std::optional<double> d_last_look;
    double d_waited_seconds = 0;

    mutable std::mutex d_mutex; //!< for other threads' reading of d_status
    source_status d_status;
};

} // namespace gr::backscatter
