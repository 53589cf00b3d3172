// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/broadcast/broadcast_correlator.h"
#include "kernel/interference/interference_canceller.h"
#include "kernel/steady/carrier_tracker.h"
#include "carrier_remover.h"

#include <deque>

namespace gr::backscatter::kernel {

/*!
 * From a capture to a narrow channel around each tone in each sideband. The carrier's tuning
 * error and programme are gone from them, and a lower sideband is mirrored, so that it differs
 * from the upper one by a gain alone.
 */
class tone_channels
{
public:
    struct carrier_level {
        double hz, amplitude; //!< NaN where unknown
    };

    explicit tone_channels(const channel_plan& plan);

    //! Calls \p take after each piece of the input. Pieces lie at fixed stream positions.
    template <typename Take>
    void push(const gr_complex* in, size_t count, Take&& take)
    {
        for (const size_t piece = d_waiting.size(); count > 0;) {
            const size_t length = std::min(count, piece - d_waiting_count);
            if (length < piece)
                std::copy_n(in, length, &d_waiting[d_waiting_count]);
            d_waiting_count = (d_waiting_count + length) % piece;
            if (d_waiting_count == 0) {
                take_piece(length == piece ? in : d_waiting.data());
                take();
            }
            in += length, count -= length;
        }
    }
    void finish();

    size_t tones() const { return d_sides[0].channels.size(); }
    size_t sides() const { return d_sides.size(); }
    int64_t end() const
    {
        return std::min(d_sides[0].channels[0].end(), d_sides.back().channels[0].end());
    }
    //! Zeros stand for what lies outside the stream.
    void copy(size_t tone, size_t side, int64_t first, size_t count, gr_complex* out) const;
    carrier_level carrier_at(int64_t position) const;
    //! For an output with a sample for each \p step of these. If it cancels bursts, call this.
    void list_erasures(double step, int64_t first, int64_t end, side_channels& side);
    void forget_before(int64_t position);
    //! Of a broadcast_correlator, if there is one.
    std::map<std::string, double> findings() const;

private:
    struct sideband {
        sideband(const sideband_plan& plan, double rate)
            : is_lower(plan.is_lower), cutter(plan.band, rate)
        {
        }

        bool is_lower;
        band_cutter cutter;
        std::optional<band_cutter> original_cutter;
        std::vector<band_cutter> tone_cutters;
        std::vector<sliding_buffer<gr_complex>> channels;
        sliding_buffer<gr_complex> copy, original;
        int64_t multiplied = 0;
        double original_power = 0;
    };

    //! Of the whole band, and what the tracker knew when it came in.
    struct stretch {
        size_t size;
        bool has_carrier;
    };

    void take_piece(const gr_complex* piece);
    void process(sample_span in, bool is_last);
    void rebuild(sample_span in, bool is_last);
    void split(sample_span whole, bool has_carrier, bool is_last);
    sample_span without_carrier(sample_span in, bool has_carrier, bool is_last);
    sample_span without_programme(sample_span copy, sample_span original, sideband& side);
    void cut_tones(sample_span band, sideband& side, bool is_last);

    channel_plan::carrier_kind d_kind;
    std::optional<carrier_tracker> d_tracker;
    band_cutter d_whole_cutter;
    std::optional<broadcast_correlator> d_correlator;
    sliding_buffer<gr_complex> d_broadcast; //!< until it is known whether it can be rebuilt
    std::deque<std::pair<int64_t, int64_t>> d_gaps;
    double d_broadcast_power = 0;
    std::optional<interference_canceller> d_canceller;
    std::deque<stretch> d_in_canceller;
    std::optional<carrier_remover> d_remover;
    std::vector<sideband> d_sides;
    samples d_waiting, d_scratch;
    size_t d_waiting_count = 0;
    double d_inputs_per_output, d_whole_decimation;
    int64_t d_inputs = 0;
    std::deque<std::pair<int64_t, double>> d_carrier_hz, d_carrier_amplitude;
};

} // namespace gr::backscatter::kernel
