// SPDX-License-Identifier: GPL-3.0-or-later
#include "broadcast_correlator.h"
#include "atsc/atsc_rebuilder.h"
#include "kernel/dsp/numbers.h"
#include "ofdm/ofdm_rebuilder.h"
#include <stdexcept>
#include <utility>

namespace gr::backscatter::kernel {
namespace {

constexpr double SEARCH_SECONDS = 0.2; // two frames of DAB
constexpr double FIRST_PAUSE = 0.5, LONGEST_PAUSE = 4, BRIEF_SECONDS = 0.05;
constexpr double GAIN_TO_BEGIN = 2, GAIN_TO_GO_ON = 1.5;
constexpr double HIGHEST_RATE = 25e6;

const std::map<std::string, std::unique_ptr<rebuilder> (*)(const broadcast_search&)> FINDERS = {
    { "atsc", find_atsc },
    { "dab", find_dab },
    { "dvbt", find_dvbt },
};

} // namespace

broadcast_correlator::broadcast_correlator(const broadcast_config& config)
    : d_config(config),
      d_margin(std::ceil(broadcast_search::MARGIN_SECONDS * config.sample_rate)),
      d_search_length(SEARCH_SECONDS * config.sample_rate),
      d_input(-d_margin)
{
    if (!(config.sample_rate > 0))
        throw std::invalid_argument("the sample rate must be positive");
    if (config.sample_rate > HIGHEST_RATE)
        d_next_search = INT64_MAX;
    else
        d_input.append_copies(0, d_margin);
}

void broadcast_correlator::push(const gr_complex* samples,
                                size_t count,
                                std::vector<broadcast_piece>& out)
{
    // Until the next search comes near, nothing is kept.
    const int64_t wanted = d_rebuilder ? 0 : d_next_search - d_margin;
    const size_t skipped = std::clamp<int64_t>(wanted - d_pushed, 0, count);
    if (skipped > 0)
        d_input.skip_to(d_pushed + skipped);
    d_input.append(samples + skipped, count - skipped);
    zero_unusable(reinterpret_cast<float*>(d_input.at(d_pushed + skipped)),
                  2 * (count - skipped));
    d_pushed += count;
    advance(false, out);
    d_input.forget_before(d_given - 2 * d_margin);
}

void broadcast_correlator::finish(std::vector<broadcast_piece>& out)
{
    if (d_next_search != INT64_MAX)
        d_input.append_copies(0, 4 * d_margin);
    advance(true, out);
}

void broadcast_correlator::advance(bool has_ended, std::vector<broadcast_piece>& out)
{
    while (d_given < d_pushed) {
        if (d_rebuilder) {
            const bool is_over = d_rebuilder->needed().second > d_input.end() ||
                                 d_given + int64_t(d_steady.samples.size()) >= d_pushed;
            if (is_over && !has_ended)
                return;
            if (!is_over)
                d_rebuilder->step(d_input, d_steady);
            const rebuild_quality quality = d_rebuilder->quality();
            if (!is_over && quality.gain >= GAIN_TO_GO_ON) {
                d_findings["mer"] = quality.modulation_error_ratio;
                d_findings["sureness"] = quality.sureness;
                give(out);
                continue;
            }
            d_rebuilder->flush(d_steady), give(out);
            d_rebuilder.reset();
            if (d_given - d_found_at > BRIEF_SECONDS * d_config.sample_rate)
                d_pause = 0, d_next_search = d_given;
            else
                wait();
        } else if (d_given < d_next_search) {
            const int64_t end = std::min(d_next_search, d_pushed);
            out.push_back({ {}, std::exchange(d_given, end), end, true });
        } else if (has_ended || d_given + d_search_length + d_margin <= d_pushed) {
            search(std::min(d_given + d_search_length, d_pushed));
        } else {
            return;
        }
    }
}

void broadcast_correlator::search(int64_t end)
{
    const broadcast_search where = {
        d_input, d_given, end, d_config.sample_rate, d_config.offset
    };
    for (const std::string& standard : d_config.standards) {
        const auto finder = FINDERS.find(standard);
        std::unique_ptr<rebuilder> found =
            finder == FINDERS.end() ? nullptr : finder->second(where);
        if (!found || !std::isfinite(found->quality().gain))
            continue;
        const rebuild_quality quality = found->quality();
        if (quality.gain >= GAIN_TO_BEGIN || d_rebuilt == 0) {
            d_findings = found->findings();
            d_findings["mer"] = quality.modulation_error_ratio;
            d_findings["sureness"] = quality.sureness;
        }
        if (quality.gain >= GAIN_TO_BEGIN) {
            d_rebuilder = std::move(found), d_found_at = d_given;
            return;
        }
    }
    wait();
}

void broadcast_correlator::wait()
{
    d_pause = std::clamp(2 * d_pause, FIRST_PAUSE, LONGEST_PAUSE);
    d_next_search = d_given + std::ceil(d_pause * d_config.sample_rate);
}

void broadcast_correlator::give(std::vector<broadcast_piece>& out)
{
    if (d_steady.samples.empty())
        return;
    const int64_t count = std::min<int64_t>(d_steady.samples.size(), d_pushed - d_given);
    d_steady.samples.resize(count);
    out.push_back({ std::exchange(d_steady, {}),
                    d_given,
                    d_given + count,
                    d_given == d_found_at,
                    d_findings["centre_hz"] });
    d_given += count, d_rebuilt += count;
}

std::map<std::string, double> broadcast_correlator::findings() const
{
    std::map<std::string, double> found = d_findings;
    if (d_given > 0)
        found["rebuilt"] = double(d_rebuilt) / d_given;
    return found;
}

} // namespace gr::backscatter::kernel
