// SPDX-License-Identifier: GPL-3.0-or-later
#include "chip_finder.h"

#include <stdexcept>

namespace gr::backscatter::kernel {
namespace {

void require(bool condition, const char* message)
{
    if (!condition)
        throw std::invalid_argument(message);
}

deframer_config checked(deframer_config config)
{
    require(config.samples_per_chip > 0 && config.samples_per_chip % 4 == 0,
            "samples_per_chip must be a multiple of 4");
    require(config.sync_chips.empty() || config.sync_chips.size() >= 4,
            "the sync word must have at least 4 chips");
    const unsigned symbols = config.symbols();
    require(symbols >= 2 && symbols <= config.MOST_LEVELS && (symbols & (symbols - 1)) == 0,
            "a chip must have 2, 4, 8 or 16 levels");
    require(symbols == 2 || !config.sync_chips.empty(), "a stream must have two levels");
    const auto fits = [&](const bit_vector& chips) {
        return std::all_of(
            chips.begin(), chips.end(), [&](auto chip) { return chip < symbols; });
    };
    require(fits(config.sync_chips), "the sync word has a level that the chips do not");
    require(config.state_after_sync < config.line_code.size(), "no such line code state");
    for (const auto& state : config.line_code) {
        for (const code_branch& branch : state)
            require(branch.next_state < config.line_code.size() &&
                        (!branch.chips.empty() || config.symbols() > 2) && fits(branch.chips),
                    "the line code is not whole");
    }
    require(config.tone_ranges.size() <= 2, "only two tones can come with their sidebands");
    require(config.format != nullptr, "the frame is not described");
    require(config.clock_tolerance >= 0 && config.clock_tolerance <= 0.25,
            "clock_tolerance must be between 0 and 0.25");
    require(config.false_alarms_per_chip > 0, "false_alarms_per_chip must be positive");
    return config;
}

} // namespace

chip_finder::chip_finder(deframer_config config)
    : d_config(checked(std::move(config))), d_branches(d_config)
{
}

void chip_finder::note(int64_t ahead, std::vector<double> notes)
{
    d_notes.emplace_back(d_branches.pushed() + ahead, std::move(notes));
}

std::vector<double> chip_finder::notes_at(double position) const
{
    const auto later =
        std::partition_point(d_notes.begin(), d_notes.end(), [&](const auto& each) {
            return each.first <= position;
        });
    return later == d_notes.begin() ? std::vector<double>() : std::prev(later)->second;
}

void chip_finder::forget_before(int64_t position)
{
    d_branches.forget_before(position);
    while (d_notes.size() > 1 && d_notes[1].first < position)
        d_notes.pop_front();
}

void chip_finder::restart()
{
    d_branches = diversity_branches(d_config);
    d_notes.clear();
}

} // namespace gr::backscatter::kernel
