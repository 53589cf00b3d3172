// SPDX-License-Identifier: GPL-3.0-or-later
#include "station_envelopes.h"
#include <cmath>

namespace gr::backscatter::kernel {
namespace {

constexpr double SPACING = 0.7; // of a channel's width, which lets in stations 200 kHz apart

} // namespace

station_envelopes::station_envelopes(const envelope_config& config)
    : d_config(config),
      d_scan(config.sample_rate, config.offset, SPACING * config.channel_width),
      d_filters(config.taps, config.decimation),
      d_named{ channel_envelope(config, d_filters.edge_length()), config.offset, {} },
      d_opening(std::in_place)
{
    d_opening->reserve(d_scan.wanted());
}

void station_envelopes::push(const gr_complex* samples, size_t count, std::vector<float>& out)
{
    while (count > 0) {
        const size_t length = std::min(count, d_scan.wanted());
        d_scan.push(samples, length);
        if (d_opening)
            d_opening->insert(d_opening->end(), samples, samples + length);
        else
            detect(samples, length);
        if (d_scan.wanted() == 0)
            choose_stations();
        samples += length, count -= length;
    }
    give(false, out);
}

void station_envelopes::finish(std::vector<float>& out)
{
    if (d_opening)
        choose_stations();
    d_filters.finish(detectors());
    d_named.detector->finish(d_named.waiting);
    for (slot& each : d_slots) {
        if (each.detector)
            each.detector->finish(each.waiting);
    }
    give(true, out);
}

void station_envelopes::detect(const gr_complex* samples, size_t count)
{
    d_filters.push(samples, count, detectors());
}

station_filters::taker station_envelopes::detectors()
{
    return [this](size_t station, const gr_complex* samples, size_t count) {
        slot& own = station == 0 ? d_named : d_slots[d_filtered[station - 1]];
        own.detector->push(samples, count, own.waiting);
    };
}

void station_envelopes::tune_filters()
{
    std::vector<double> distances = { 0 };
    d_filtered.clear();
    for (size_t k = 0; k < d_slots.size(); k++) {
        if (d_slots[k].detector) {
            d_filtered.push_back(k);
            distances.push_back((d_slots[k].hz - d_config.offset) / d_config.sample_rate);
        }
    }
    d_filters.tune(distances);
}

void station_envelopes::choose_stations()
{
    std::vector<double> present;
    for (const slot& each : d_slots) {
        if (each.detector)
            present.push_back(each.hz);
    }
    std::vector<double> chosen = d_scan.choose(present, d_config.stations - 1);
    for (slot& each : d_slots) {
        if (!each.detector)
            continue;
        if (const auto kept = std::find(chosen.begin(), chosen.end(), each.hz);
            kept != chosen.end()) {
            chosen.erase(kept);
        } else {
            each.detector->finish(each.waiting);
            each.detector.reset();
        }
    }
    for (const double hz : chosen) {
        const auto free = std::find_if(
            d_slots.begin(), d_slots.end(), [](const slot& each) { return !each.detector; });
        slot& own = free == d_slots.end() ? d_slots.emplace_back() : *free;
        own.detector.emplace(d_config, d_filters.edge_length());
        own.hz = hz;
        own.waiting.resize(
            std::llround(d_filters.inputs_done() / d_config.inputs_per_output()) - d_given);
    }
    tune_filters();
    if (d_opening)
        detect(d_opening->data(), d_opening->size());
    d_opening.reset();
}

void station_envelopes::give(bool has_ended, std::vector<float>& out)
{
    size_t count = d_named.waiting.size();
    for (const slot& each : d_slots)
        count = each.detector && !has_ended ? std::min(count, each.waiting.size()) : count;
    if (count == 0)
        return;

    const auto take = [count](std::vector<float>& waiting, std::vector<float>& into) {
        waiting.resize(std::max(count, waiting.size()));
        into.insert(into.end(), waiting.begin(), waiting.begin() + count);
        waiting.erase(waiting.begin(), waiting.begin() + count);
    };
    take(d_named.waiting, out);
    if (!d_slots.empty())
        d_side.stations.push_back({ d_given, {} });
    for (slot& each : d_slots)
        take(each.waiting, d_side.stations.back().second.emplace_back());
    d_given += count;
}

} // namespace gr::backscatter::kernel
