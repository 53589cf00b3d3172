// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/backscatter/gen2/gen2_inventory.h>
#include <list>
#include <map>
#include <mutex>
#include <unordered_set>

namespace gr::backscatter::kernel::gen2 {

//! An inventory that one thread keeps and any may read. It forgets the tags longest unheard.
class inventory_keeper
{
public:
    static constexpr size_t MOST_TAGS = 4096;

    void count(uint64_t gen2_inventory::* counter);
    void note_read(const std::vector<uint8_t>& epc, const gen2_levels& levels);
    void note_missed(double link_frequency);

    gen2_inventory copy(size_t most_tags = MOST_TAGS) const;

private:
    mutable std::mutex d_mutex;
    gen2_inventory d_counts;
    std::list<gen2_tag_record> d_recent;
    std::map<std::vector<uint8_t>, std::list<gen2_tag_record>::iterator> d_places;
    std::unordered_set<size_t> d_ever_read; //!< hashes of EPCs
};

} // namespace gr::backscatter::kernel::gen2
