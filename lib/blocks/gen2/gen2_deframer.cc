// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/frame_reader.h"
#include "kernel/links/gen2/exchange_finder.h"
#include <gnuradio/backscatter/gen2/gen2_deframer.h>
#include <gnuradio/backscatter/packet_record.h>

namespace gr::backscatter {
namespace {

namespace gen2 = kernel::gen2;

constexpr size_t TAGS_IN_STATUS = 200;

packet_record& put_levels(packet_record& record, const gen2_levels& levels)
{
    return record.put_rounded("level_dbfs", levels.carrier_dbfs, 10)
        .put_rounded("snr_db", levels.eb_n0_db, 10)
        .put_rounded("ebn0_db", levels.eb_n0_db, 10)
        .put_rounded("path_db", levels.path_db, 10)
        .put_rounded("tag_db", levels.in_phase_db, 10)
        .put_rounded("tag_phase", levels.phase_degrees, 10)
        .put_rounded("link_frequency_hz", levels.link_frequency);
}

pmt::pmt_t gen2_fields(const gen2::detection& found)
{
    const auto fields = std::make_shared<packet_record>();
    fields->put("sender", found.is_from_tag ? "tag" : "reader")
        .put("command", found.command_name);
    for (const gen2::field& field : found.content.fields)
        std::visit([&](const auto& value) { fields->put(field.name, value); }, field.value);
    return fields;
}

pmt::pmt_t gen2_packet(const gen2::detection& found,
                       const time_origin& origin,
                       const pmt::pmt_t& profile,
                       bool keep_bad)
{
    const gen2::message& content = found.content;
    const auto record = std::make_shared<packet_record>();
    packet_record& packet = *record;
    const double time = origin.seconds + std::max(0.0, found.start);
    packet.put_rounded("time", time, 1e7);
    if (origin.utc_at_start)
        packet.put("utc", *origin.utc_at_start + time);
    packet.put_rounded("duration", found.end - found.start, 1e7)
        .put("profile", profile)
        .put("payload", gen2::bytes_at(content.data, 0, content.data.size()))
        .put("fields", gen2_fields(found))
        .put("crc_ok", content.crc.empty() ? pmt::PMT_NIL : pmt::from_bool(content.is_intact))
        .put("bits", long(content.data.size()));
    if (!content.crc.empty())
        packet.put("crc", gen2::bytes_at(content.crc, 0, content.crc.size()));
    if (found.is_from_tag) {
        put_levels(packet, found.levels)
            .put_rounded("clock_error_ppm", 1e6 * found.clock_error)
            .put_rounded("carrier_offset_hz", found.carrier_offset)
            .put("coding", found.coding);
    } else {
        packet.put_rounded("level_dbfs", found.levels.carrier_dbfs, 10)
            .put_rounded("tari_us", 1e6 * found.tari, 100);
        if (std::isfinite(found.levels.link_frequency))
            packet.put_rounded("link_frequency_hz", found.levels.link_frequency);
    }
    if (keep_bad)
        packet.put("trusted", found.is_trusted);
    return record;
}

pmt::pmt_t gen2_status(const gen2_inventory& inventory)
{
    pmt::pmt_t tags = pmt::make_dict();
    for (size_t i = inventory.tags.size(); i-- > 0;) {
        const auto& [epc, reads, levels] = inventory.tags[i];
        packet_record tag;
        put_levels(tag.put("epc", epc).put("reads", long(reads)), levels);
        tags = pmt::dcons(pmt::cons(pmt::from_long(i), tag.as_dict()), tags);
    }
    return packet_record()
        .put("tags", tags)
        .put("known_tags", long(inventory.known_tags))
        .put("empty_slots", long(inventory.empty_slots))
        .put("single_slots", long(inventory.single_slots))
        .put("collided_slots", long(inventory.collided_slots))
        .put_rounded("missed_link_frequency", inventory.missed_link_frequency)
        .as_dict();
}

template <typename Sample>
class exchange_reader final
    : public plain_reader<gen2::exchange_finder, gen2::detection, Sample>
{
    using base = plain_reader<gen2::exchange_finder, gen2::detection, Sample>;

public:
    exchange_reader(typename base::maker make_pdu, const gen2::finder_config& config)
        : base(std::move(make_pdu), config), d_keeper(config.inventory)
    {
    }

    pmt::pmt_t status() const override
    {
        return packet_record()
            .put("inventory", gen2_status(d_keeper->copy(TAGS_IN_STATUS)))
            .as_dict();
    }

private:
    const std::shared_ptr<gen2::inventory_keeper> d_keeper;
};

template <typename Sample>
deframer_design gen2_design(const gen2::finder_config& config)
{
    if (!(config.sample_rate > 0))
        throw std::invalid_argument("a Gen2 listener needs a sample rate");
    const auto make_pdu = [profile = pmt::intern(config.profile_name),
                           keep_bad = config.keep_bad](const gen2::detection& found,
                                                       const time_origin& origin) {
        return gen2_packet(found, origin, profile, keep_bad);
    };
    deframer_design design = reader_design<exchange_reader<Sample>, gen2::detection>(
        "gen2_deframer", config.sample_rate, make_pdu, config);
    design.takes_capture = true;
    return design;
}

} // namespace

gen2_listener make_gen2_listener()
{
    const auto keeper = std::make_shared<gen2::inventory_keeper>();
    const auto design = [keeper](const gen2_config& config) {
        const gen2::finder_config whole{ config, keeper };
        return config.iq_input ? gen2_design<gr_complex>(whole) : gen2_design<float>(whole);
    };
    return { design, [keeper] { return keeper->copy(); } };
}

deframer_design gen2_event_deframer(const gen2_config& config, pdu_maker<gen2_event> make_pdu)
{
    if (!(config.sample_rate > 0) || !config.iq_input)
        throw std::invalid_argument("a Gen2 reader needs IQ, and its sample rate");
    const auto as_event = [make_pdu](const gen2::detection& found, const time_origin& origin) {
        return make_pdu(
            { found.start, found.end, found.content.data, found.is_answered, found.levels },
            origin);
    };
    using reader = plain_reader<gen2::exchange_finder, gen2::detection, gr_complex>;
    deframer_design design = reader_design<reader, gen2::detection>(
        "gen2_event_deframer",
        config.sample_rate,
        as_event,
        gen2::finder_config{ config, std::make_shared<gen2::inventory_keeper>(), true });
    design.takes_capture = true;
    return design;
}

} // namespace gr::backscatter
