// SPDX-License-Identifier: GPL-3.0-or-later
#include "inventory_keeper.h"

#include <algorithm>
#include <string_view>

namespace gr::backscatter::kernel::gen2 {

void inventory_keeper::count(uint64_t gen2_inventory::* counter)
{
    const std::lock_guard lock(d_mutex);
    ++(d_counts.*counter);
}

void inventory_keeper::note_read(const std::vector<uint8_t>& epc, const gen2_levels& levels)
{
    const std::lock_guard lock(d_mutex);
    if (const auto known = d_places.find(epc); known != d_places.end())
        d_recent.splice(d_recent.begin(), d_recent, known->second);
    else
        d_places[epc] = d_recent.insert(d_recent.begin(), gen2_tag_record{ epc });
    if (d_ever_read.size() < GEN2_MOST_COUNTED_TAGS)
        d_ever_read.insert(std::hash<std::string_view>()(
            { reinterpret_cast<const char*>(epc.data()), epc.size() }));
    d_recent.front().reads++;
    d_recent.front().levels = levels;
    if (d_recent.size() > MOST_TAGS) {
        d_places.erase(d_recent.back().epc);
        d_recent.pop_back();
        d_counts.forgotten_tags++;
    }
}

void inventory_keeper::note_missed(double link_frequency)
{
    const std::lock_guard lock(d_mutex);
    d_counts.missed_link_frequency = std::max(d_counts.missed_link_frequency, link_frequency);
}

gen2_inventory inventory_keeper::copy(size_t most_tags) const
{
    const std::lock_guard lock(d_mutex);
    gen2_inventory made = d_counts;
    made.known_tags = d_ever_read.size();
    made.tags.assign(d_recent.begin(),
                     std::next(d_recent.begin(), std::min(most_tags, d_recent.size())));
    return made;
}

} // namespace gr::backscatter::kernel::gen2
