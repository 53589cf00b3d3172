// SPDX-License-Identifier: GPL-3.0-or-later
#include "broadcast_envelope.h"

namespace gr::backscatter::kernel {
namespace {

constexpr double LEAST_AVERAGED =
    32; // inputs in an output, so that noise never looks like a gap
constexpr size_t PIECE = 1 << 15;

} // namespace

broadcast_envelope::broadcast_envelope(const envelope_config& config)
    : d_inputs_per_output(config.inputs_per_output()),
      d_samples_per_chip(config.samples_per_chip),
      d_envelope(config),
      d_filter(config.broadcast_taps, 1),
      d_correlator({ config.broadcasts, config.sample_rate, config.offset })
{
    if (d_inputs_per_output / config.decimation >= LEAST_AVERAGED)
        d_bridge.emplace(config.sample_rate / d_inputs_per_output);
}

void broadcast_envelope::push(const gr_complex* samples, size_t count, std::vector<float>& out)
{
    for (size_t done = 0; done < count; done += PIECE) {
        const size_t length = std::min(PIECE, count - done);
        d_fresh.clear();
        d_envelope.push(samples + done, length, d_fresh);
        if (d_filter.passes_all()) {
            d_correlator.push(samples + done, length, d_pieces);
        } else {
            d_filtered.clear();
            d_filter.push(samples + done, length, d_filtered);
            d_correlator.push(d_filtered.data(), d_filtered.size(), d_pieces);
        }
        give(false, out);
    }
}

void broadcast_envelope::finish(std::vector<float>& out)
{
    d_fresh.clear();
    d_envelope.finish(d_fresh);
    d_filtered.clear();
    d_filter.finish(d_filtered);
    d_correlator.push(d_filtered.data(), d_filtered.size(), d_pieces);
    d_correlator.finish(d_pieces);
    give(true, out);
}

void broadcast_envelope::take(const broadcast_piece& piece)
{
    const auto output_of = [&](int64_t input) { return input / d_inputs_per_output; };
    if (piece.follows_break)
        end_run(output_of(piece.first));
    if (!piece.is_rebuilt())
        return end_run(output_of(piece.end));
    if (!d_run) {
        const int64_t first = std::ceil(output_of(piece.first));
        end_run(first);
        d_run = { box_resampler(d_inputs_per_output),
                  box_resampler(d_inputs_per_output),
                  phase_detrender(d_samples_per_chip),
                  std::llround(first * d_inputs_per_output) };
        d_centres.emplace_back(first, piece.centre_hz);
    }
    const size_t skipped =
        std::clamp<int64_t>(d_run->first - piece.first, 0, piece.samples.size());
    detect(piece.samples.data() + skipped, piece.samples.size() - skipped, false);
    for (const auto& [first, end] : piece.gaps)
        d_gaps.emplace_back(output_of(first), std::ceil(output_of(end)));
}

void broadcast_envelope::detect(const gr_complex* samples, size_t count, bool has_ended)
{
    float *real = d_run->real.room_for(count), *imag = d_run->imag.room_for(count);
    for (size_t i = 0; i < count; i++)
        real[i] = samples[i].real(), imag[i] = samples[i].imag();
    d_real.clear(), d_imag.clear(), d_means.clear();
    d_run->real.push(real, count, d_real), d_run->imag.push(imag, count, d_imag);
    for (size_t i = 0; i < d_real.size(); i++)
        *d_powers.grow(1) = std::norm(d_means.emplace_back(d_real[i], d_imag[i]));
    std::vector<float> phases;
    d_run->detrender.push(d_means.data(), d_means.size(), phases);
    if (has_ended)
        d_run->detrender.finish(phases);
    d_phases.append(phases.data(), phases.size());
}

//! Up to this output, nothing more has been rebuilt.
void broadcast_envelope::end_run(int64_t end)
{
    if (d_run)
        detect(nullptr, 0, true);
    d_run.reset();
    for (sliding_buffer<float>* each : { &d_powers, &d_phases })
        each->append_copies(NAN, std::max<int64_t>(0, end - each->end()));
}

void broadcast_envelope::give(bool has_ended, std::vector<float>& out)
{
    d_plain.append(d_fresh.data(), d_fresh.size());
    for (const broadcast_piece& piece : std::exchange(d_pieces, {}))
        take(piece);
    if (has_ended)
        end_run(d_plain.end());
    const int64_t end =
        std::min(d_phases.end(),
                 d_bridge ? d_bridge->bridge(d_plain, has_ended, d_plain_gaps) : d_plain.end());

    for (gap_bridge::gaps* gaps : { &d_plain_gaps, &d_gaps }) {
        for (; !gaps->empty() && gaps->front().first < end; gaps->erase(gaps->begin())) {
            const int64_t first = std::max(d_given, gaps->front().first);
            if (is_rebuilt(first) == (gaps == &d_gaps))
                d_side.erasures.push_back(
                    { first, { 0, double(gaps->front().second - first) } });
        }
    }
    while (d_given < end) {
        const bool rebuilt = is_rebuilt(d_given);
        int64_t stop = d_given;
        while (stop < end && is_rebuilt(stop) == rebuilt)
            stop++;
        if (std::exchange(d_was_rebuilt, rebuilt) && !rebuilt)
            d_side.notes.push_back({ d_given, {} });
        for (; rebuilt && !d_centres.empty() && d_centres[0].first < stop;
             d_centres.pop_front())
            d_side.notes.push_back(
                { std::max(d_given, d_centres[0].first), { d_centres[0].second, 1 } });
        const sliding_buffer<float>& powers = rebuilt ? d_powers : d_plain;
        out.insert(out.end(), powers.at(d_given), powers.at(stop));
        if (rebuilt)
            d_side.phases.push_back({ d_given, { d_phases.at(d_given), d_phases.at(stop) } });
        d_given = stop;
    }
    for (sliding_buffer<float>* each : { &d_plain, &d_powers, &d_phases })
        each->forget_before(d_given);
}

} // namespace gr::backscatter::kernel
