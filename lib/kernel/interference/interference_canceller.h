// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "burst_blanker.h"
#include "kernel/side_channels.h"
#include "lamp_canceller.h"
#include "spur_canceller.h"

#include <cstddef>
#include <cstdint>
#include <optional>

namespace gr::backscatter::kernel {

struct interference_config {
    double sample_rate, chip_rate;
    double slowest_square_hz; //!< that the tag can send. With 0, lamps are left
    double mirrored_hz;       //!< how far both sidebands are captured. With 0, spurs are left
};

/*!
 * Cleans the baseband of a steady carrier c that is near 0 Hz. The model is
 *
 *     x(t) = c(t)·(1 + g·s(t) + lamp(t)) + spurs(t) + bursts(t) + noise(t),
 *
 * for a tag's path g and its switch s, which is real. docs/interference.md has more.
 *
 * The output has a sample for each of the input's, and without interference it is the same.
 */
class interference_canceller
{
public:
    explicit interference_canceller(const interference_config& config);

    //! With \p is_last, all the input is then ready.
    void push(const gr_complex* samples, size_t count, bool is_last);

    size_t ready() const { return d_stream.restored() - d_taken; }
    //! The next \p count of those that are ready. They stay valid until the next push().
    const gr_complex* take(size_t count);
    /*!
     * Moves to \p side the blanks that begin in the samples [\p first, \p end) of a
     * demodulator's output, which has \p scale for each of these. They are known before their
     * samples are ready.
     */
    void list_erasures(double scale, int64_t first, int64_t end, side_channels& side);

private:
    void clean(bool has_ended);

    carrier_frame d_stream;
    std::optional<spur_canceller> d_spurs;
    std::optional<lamp_canceller> d_lamps;
    burst_blanker d_bursts;
    int64_t d_taken = 0;
};

} // namespace gr::backscatter::kernel
