// SPDX-License-Identifier: GPL-3.0-or-later
#include "any_envelope.h"

namespace gr::backscatter::kernel {
namespace {

using kind = carrier_classifier::kind;

constexpr double SEGMENT_SECONDS = 0.2, MOST_SEGMENT_SAMPLES = 1 << 22;
constexpr int SILENT_SEGMENTS = 25; // a station is a line too, while its programme pauses
constexpr size_t KNOWN_STRIDE = 8;

} // namespace

any_envelope::any_envelope(const envelope_config& config)
    : d_config(config),
      d_detector(detector_for(config, config.is_steady)),
      d_segments_since_fm(SILENT_SEGMENTS)
{
    if (config.may_be_steady)
        d_classifier.emplace(config);
}

any_envelope::detector any_envelope::detector_for(const envelope_config& config, bool is_steady)
{
    if (is_steady)
        return steady_envelope(config);
    if (!config.broadcasts.empty())
        return broadcast_envelope(config);
    return config.stations > 1 ? detector(station_envelopes(config))
                               : detector(iq_envelope(config));
}

void any_envelope::push(const gr_complex* samples, size_t count, std::vector<float>& out)
{
    if (!d_classifier)
        return run(samples, count, out);
    const size_t whole =
        std::ceil(std::min(SEGMENT_SECONDS * d_config.sample_rate, MOST_SEGMENT_SAMPLES));
    d_segment.reserve(whole);
    for (const gr_complex* end = samples + count; samples < end;) {
        const size_t length = std::min<size_t>(end - samples, whole - d_segment.size());
        d_segment.insert(d_segment.end(), samples, samples + length);
        samples += length;
        if (d_segment.size() == whole)
            take_segment(out);
    }
}

void any_envelope::finish(std::vector<float>& out)
{
    if (!d_segment.empty())
        take_segment(out);
    run(nullptr, 0, out);
}

std::map<std::string, double> any_envelope::findings() const
{
    const auto* broadcast = std::get_if<broadcast_envelope>(&d_detector);
    return broadcast ? broadcast->findings() : std::map<std::string, double>();
}

void any_envelope::take_segment(std::vector<float>& out)
{
    const kind found = d_classifier->classify(d_segment, d_is_known ? KNOWN_STRIDE : 1);
    d_is_known |= found != kind::UNKNOWN;
    d_segments_since_fm =
        found == kind::FM ? 0 : std::min(d_segments_since_fm + 1, SILENT_SEGMENTS);

    const bool was_steady = std::holds_alternative<steady_envelope>(d_detector);
    if (was_steady ? found == kind::FM
                   : found == kind::STEADY && d_segments_since_fm == SILENT_SEGMENTS) {
        if (d_taken > 0)
            run(nullptr, 0, out);
        d_detector = detector_for(d_config, !was_steady);
        d_origin = d_given;
        if (was_steady)
            d_side.notes.push_back({ d_origin, {} });
    }
    run(d_segment.data(), d_segment.size(), out);
    d_segment.clear();
}

void any_envelope::run(const gr_complex* samples, size_t count, std::vector<float>& out)
{
    const size_t before = out.size();
    std::visit(
        [&](auto& own) {
            samples ? own.push(samples, count, out) : own.finish(out);
            if constexpr (!std::is_same_v<decltype(own), iq_envelope&>)
                d_side.add(own.take_side_channels(), d_origin);
        },
        d_detector);
    d_taken += count, d_given += out.size() - before;
}

} // namespace gr::backscatter::kernel
