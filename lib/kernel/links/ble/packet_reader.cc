// SPDX-License-Identifier: GPL-3.0-or-later
#include "packet_reader.h"
#include "kernel/dsp/numbers.h"
#include "wide_tones.h"

namespace gr::backscatter::kernel {
namespace {

constexpr size_t HEADER = 2, ADDRESS = 6, CRC = 3, LONGEST = HEADER + 255 + CRC; // bytes
constexpr size_t LONGEST_ADVERTISEMENT = 37;
constexpr size_t LOOKAHEAD_BITS = 4;
constexpr unsigned FIRST_ADVERTISING_CHANNEL = 37;
// Shares of the known bits' power that one oscillator explains.
constexpr double CONVINCING = 0.7, CLEAR = 0.6, PLAUSIBLE = 0.4, JUMPS_EXPLAIN = 0.05;
constexpr double STRONG = 0.95; // a discriminator then reads nearly all, for far less work
constexpr double LEAST_SCORE_WITH_JUMPS = 4.2, CLEAR_SCORE = 5.5;
constexpr double TIMING_DOUBT = 0.3;     // samples
constexpr double NOISE_BANDWIDTH = 1.66; // of a channel, in bit rates

size_t bits_for(size_t payload_bytes) { return SYNC_BITS + 8 * (HEADER + payload_bytes + CRC); }

std::vector<uint8_t> dewhitened(const bit_vector& bits, const std::vector<uint8_t>& whitening)
{
    std::vector<uint8_t> bytes(whitening.begin(),
                               whitening.begin() + (bits.size() - SYNC_BITS) / 8);
    for (size_t k = 0; k < 8 * bytes.size(); k++)
        bytes[k / 8] ^= bits[SYNC_BITS + k] << k % 8;
    return bytes;
}

//! Bits \p first to \p end of a packet, to which the priors' positions refer as well.
readings detect(const channel_streams& streams,
                const fsk_fit& fit,
                size_t first,
                size_t end,
                bit_priors priors)
{
    const auto drop = [&](auto& items, size_t per_bit) {
        items.erase(items.begin(), items.begin() + std::min(per_bit * first, items.size()));
    };
    drop(priors.known, 1), drop(priors.follows, 1);
    if (fit.kind == fsk_kind::ANY_PHASE) {
        std::vector<float> soft = weigh_wide_tones(streams.wide, fit, end);
        drop(soft, 1);
        return slice(soft, priors);
    }
    bit_samples samples = fit.samples(streams.narrow, end);
    drop(samples, 2);
    return detect_fsk(fit.kind, samples, fit.index, priors);
}

frame_trace trace_of(const ble_detection& packet, const gr_complex* samples, const fsk_fit& fit)
{
    constexpr float KHZ_PER_RADIAN = BLE_CHANNEL_RATE / TURN / 1e3, KHZ_PER_INDEX = 500;
    const size_t count = std::min(2 * packet.air_bits.size(), frame_trace::MAX_POINTS);
    const float sign = fit.place.swapped ? -1 : 1, turn = fit.place.turn;
    const float swing = KHZ_PER_INDEX * packet.modulation_index;
    frame_trace trace{ std::vector<float>(count), std::vector<float>(count), 2 };
    for (size_t i = 0; i < count; i++)
        trace.values[i] =
            KHZ_PER_RADIAN * (sign * angle_of(times_conj(samples[i + 1], samples[i])) - turn);
    for (size_t i = 0; i < count; i++)
        trace.decisions[i] = swing * (2 * packet.air_bits[i / 2] - 1);
    return trace;
}

} // namespace

packet_reader::packet_reader(const ble_config& config, unsigned channel)
    : d_config(config),
      d_channel(channel),
      d_sync(sync_bits_of(config.access_address)),
      d_whitening(ble_whitening(channel, LONGEST))
{
    if (config.excitation_channel && config.excitation_channel != channel) {
        d_mixed_whitening = ble_whitening(*config.excitation_channel, HEADER + ADDRESS);
        d_mixed_whitening.insert(
            d_mixed_whitening.end(), d_whitening.begin() + HEADER + ADDRESS, d_whitening.end());
    }
}

std::optional<ble_detection> packet_reader::read(const channel_streams& streams,
                                                 const address_candidate& place) const
{
    fsk_fit steady = fit_continuous(streams.narrow, place, d_sync, 0.5);
    if (steady.explained < CONVINCING) {
        if (const fsk_fit other = fit_continuous(streams.narrow, place, d_sync, 1);
            other.explained > steady.explained)
            steady = other;
    }
    std::optional<ble_detection> likeliest;
    const auto holds = [&](fsk_fit fit, fsk_kind kind) {
        fit.kind = kind;
        ble_detection packet = read_as(streams, fit);
        if (!packet.intact && !d_mixed_whitening.empty())
            packet = read_passed_through(streams, fit).value_or(packet);
        if (packet.intact || !likeliest) {
            measure(packet, streams, fit);
            likeliest = std::move(packet);
        }
        return likeliest->intact;
    };

    const bool is_steady = steady.explained > PLAUSIBLE, is_plain = d_config.discriminates;
    if (!is_plain && steady.explained > STRONG) {
        if (holds(steady, fsk_kind::DISCRIMINATOR))
            return likeliest;
        likeliest.reset();
    }
    if (is_steady && holds(steady, is_plain ? fsk_kind::DISCRIMINATOR : steady.kind))
        return likeliest;
    if (!is_steady && place.score < LEAST_SCORE_WITH_JUMPS)
        return std::nullopt;
    const fsk_fit tones = fit_tones(streams.narrow, place, d_sync);
    if (is_plain) {
        holds(tones, fsk_kind::DISCRIMINATOR);
        return likeliest;
    }

    const fsk_fit clocks = fit_clocks(streams.narrow, tones, d_sync);
    if (clocks.explained > PLAUSIBLE && holds(clocks, clocks.kind))
        return likeliest;
    const fsk_fit wide = fit_wide_tones(streams.wide, tones, d_sync);
    if (holds(wide, fsk_kind::ANY_PHASE))
        return likeliest;

    // Each further view errs in other places, above all where the interference is not white.
    const bool has_jumps = clocks.explained > steady.explained + JUMPS_EXPLAIN;
    const fsk_fit& likelier = has_jumps && clocks.explained > CONVINCING ? clocks
                              : is_steady                                ? steady
                                                                         : wide;
    const fsk_kind kind = likelier.kind;
    fsk_fit narrowed = likelier, early = likelier, late = likelier;
    narrowed.is_narrowed = true;
    early.place.first -= TIMING_DOUBT;
    late.place.first += TIMING_DOUBT;
    if (holds(narrowed, kind) || holds(early, kind) || holds(late, kind))
        return likeliest;
    holds(likelier, fsk_kind::DISCRIMINATOR);
    return likeliest;
}

ble_detection packet_reader::read_as(const channel_streams& streams, const fsk_fit& fit) const
{
    const readings head =
        detect(streams, fit, 0, SYNC_BITS + 8 * HEADER + LOOKAHEAD_BITS, { d_sync, {} });
    const size_t length = dewhitened(head[0], d_whitening)[1];
    const auto whole = [&](const bit_priors& priors) {
        return detect(streams, fit, 0, bits_for(length), priors);
    };
    return decode(whole, length, d_whitening);
}

// The exciter's own GFSK up to the end of the address, and the tag's tones after it.
std::optional<ble_detection> packet_reader::read_passed_through(const channel_streams& streams,
                                                                const fsk_fit& fit) const
{
    constexpr size_t HEAD_BITS = SYNC_BITS + 8 * (HEADER + ADDRESS);
    const bit_vector head = detect(streams, fit, 0, HEAD_BITS, { d_sync, {} })[0];
    const size_t length = dewhitened(head, d_mixed_whitening)[1];
    if (length < ADDRESS || length > LONGEST_ADVERTISEMENT)
        return std::nullopt;

    std::optional<ble_detection> first;
    for (const auto& account : { std::pair(fsk_kind::TWO_CLOCKS, 1.0),
                                 std::pair(fsk_kind::CONTINUOUS, 0.5),
                                 std::pair(fsk_kind::ANY_PHASE, 1.0),
                                 std::pair(fsk_kind::TWO_CLOCKS, 0.5) }) {
        const fsk_fit tag{ d_config.discriminates ? fit.kind : account.first,
                           fit.place,
                           account.second };
        const auto whole = [&](const bit_priors& priors) {
            readings all = detect(streams, tag, HEAD_BITS, bits_for(length), priors);
            for (bit_vector& bits : all)
                bits.insert(bits.begin(), head.begin(), head.end());
            return all;
        };
        ble_detection packet = decode(whole, length, d_mixed_whitening);
        packet.modulation_index = tag.index;
        if (packet.intact)
            return packet;
        first = first.value_or(packet);
    }
    const bool is_likelier = dewhitened(head, d_whitening)[1] > LONGEST_ADVERTISEMENT;
    return is_likelier ? first : std::nullopt;
}

template <typename Detect>
ble_detection
packet_reader::decode(Detect&& read_bits, size_t length, const bytes& whitening) const
{
    const auto attempt = [&](const bit_priors& priors) {
        std::optional<ble_detection> likeliest;
        for (const bit_vector& bits : read_bits(priors)) {
            ble_detection packet;
            packet.pdu = dewhitened(bits, whitening);
            packet.crc.assign(packet.pdu.end() - CRC, packet.pdu.end());
            packet.pdu.resize(HEADER + length);
            packet.air_bits = bits;
            packet.intact =
                packet.pdu[1] == length && ble_crc(packet.pdu, d_config.crc_init) == packet.crc;
            if (packet.intact)
                return packet;
            likeliest = likeliest.value_or(packet);
        }
        return *likeliest;
    };
    const unsigned repetition = *d_config.repetition;
    // The copies of a bit differ only by the whitening, so they are decided as one.
    const auto repaired = [&](size_t skipped_bytes) {
        bit_priors priors{ d_sync, std::vector(bits_for(length), bit_priors::FREE) };
        const auto white = [&](size_t k) { return whitening[k / 8] >> k % 8 & 1; };
        const size_t data_bytes = (length - skipped_bytes) / repetition * repetition;
        for (size_t i = 0, k = 8 * (HEADER + skipped_bytes); i < 8 * data_bytes; i++, k++) {
            if (i % repetition > 0)
                priors.follows[SYNC_BITS + k] = white(k) ^ white(k - 1);
        }
        ble_detection packet = attempt(priors);
        packet.repaired = true;
        return packet;
    };

    ble_detection packet = attempt({ d_sync, {} });
    if (packet.intact || repetition == 1)
        return packet;
    const bool has_address = length >= ADDRESS && (d_channel >= FIRST_ADVERTISING_CHANNEL ||
                                                   &whitening == &d_mixed_whitening);
    packet = repaired(has_address ? ADDRESS : 0);
    if (!packet.intact && has_address) {
        if (ble_detection whole = repaired(0); whole.intact)
            return whole;
    }
    return packet;
}

void packet_reader::measure(ble_detection& packet,
                            const channel_streams& streams,
                            const fsk_fit& fit) const
{
    // Noise is whatever keeps the envelope from being steady.
    const size_t count = 2 * bits_for(packet.pdu.size() - HEADER);
    const gr_complex* samples = streams.narrow.at(std::llround(fit.place.first));
    double second = 0, fourth = 0;
    for (size_t i = 0; i < count; i++) {
        const double power = std::norm(samples[i]);
        second += power, fourth += power * power;
    }
    second /= count, fourth /= count;
    packet.power = std::sqrt(std::max(2 * squared(second) - fourth, squared(second) / 4));
    packet.eb_n0 = NOISE_BANDWIDTH * packet.power / (second - packet.power);
    packet.start = (fit.place.first - 0.5) / BLE_CHANNEL_RATE;
    packet.end = packet.start + count / BLE_CHANNEL_RATE;
    packet.channel = d_channel;
    packet.frequency_offset = fit.place.turn / TURN * BLE_CHANNEL_RATE;
    packet.modulation_index = packet.modulation_index > 0 ? packet.modulation_index : fit.index;
    packet.is_clear = fit.place.score > CLEAR_SCORE || fit.explained > CLEAR;
    packet.swapped = fit.place.swapped;
    if (packet.intact || d_config.keep_bad)
        packet.trace = trace_of(packet, streams.narrow.at(std::floor(fit.place.first)), fit);
}

} // namespace gr::backscatter::kernel
