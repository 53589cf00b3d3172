// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "matched_search.h"
#include "waveform_fit.h"
#include <map>
#include <string>

namespace gr::backscatter::kernel {

/*!
 * The tags that have been heard, each with waveforms of its own. A sighting corrects the tag
 * that it resembles, or else adds one. The ideal tag is never changed or forgotten.
 */
class tag_memory
{
public:
    //! A tag to search for. Its version changes with it.
    struct sought_tag {
        uint64_t version;
        tag_model tag;
        search_range range;
    };

    explicit tag_memory(const tone_config& config);

    void learn(const tag_sighting& seen);

    //! The ideal tag, and those that a search for that would miss.
    const std::vector<sought_tag>& sought() const { return d_sought; }

    //! How many `tags` were heard; and of the one with most `frames`, whether it `is_ideal`,
    //! the errors of a tone_config and each known tone's `gain K` and `phase K`.
    const std::map<std::string, double>& findings() const { return d_findings; }

private:
    struct entry {
        tag_model tag;
        uint64_t version = 0;
        unsigned frames = 0, frames_from_scratch = 0;
    };

    entry take_entry_for(const tag_model& seen);
    bool is_within(const search_range& range, const tag_model& tag, const tag_model& of) const;
    bool passes_for_ideal(const tag_model& tag) const;
    void list_sought();
    void list_findings();

    tag_model d_ideal;
    search_range d_ideal_range, d_learnt_range;
    double d_symbol_rate;
    std::vector<entry> d_entries; //!< the one that was heard last is first
    uint64_t d_versions = 0;
    std::vector<sought_tag> d_sought;
    std::map<std::string, double> d_findings;
};

} // namespace gr::backscatter::kernel
