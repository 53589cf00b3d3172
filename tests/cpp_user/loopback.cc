// SPDX-License-Identifier: GPL-3.0-or-later
// A simulated tag sends each argument as a byte, and a receiver prints the bytes that it hears.
#include <gnuradio/backscatter/chips/chip_deframer.h>
#include <gnuradio/backscatter/ook/envelope_detector.h>
#include <gnuradio/backscatter/scene/fm_station.h>
#include <gnuradio/backscatter/scene/reflector.h>
#include <gnuradio/backscatter/switch_source.h>
#include <gnuradio/top_block.h>
#include <iostream>
#include <string>

using namespace gr::backscatter;

constexpr double SAMPLE_RATE = 250e3, CHIP_RATE = 2e3, GAP_SECONDS = 0.05;
constexpr unsigned SAMPLES_PER_CHIP = 16, SYNC_WORD = 0xd391, SYNC_BITS = 16, PAYLOAD_BITS = 8;

bit_vector manchester(unsigned value, unsigned bits)
{
    bit_vector chips;
    while (bits-- > 0) {
        const bool bit = value >> bits & 1;
        chips.insert(chips.end(), { bit, !bit });
    }
    return chips;
}

auto make_tag(char** words)
{
    return switch_source::make(SAMPLE_RATE, [words]() mutable -> std::optional<burst> {
        if (!*words)
            return std::nullopt;
        const unsigned frame = SYNC_WORD << PAYLOAD_BITS | std::stoul(*words++);
        return burst{ GAP_SECONDS, manchester(frame, SYNC_BITS + PAYLOAD_BITS), 1 / CHIP_RATE };
    });
}

auto make_station()
{
    station_config config;
    config.sample_rate = SAMPLE_RATE;
    config.deviation = 75e3;
    return fm_station::make(config);
}

auto make_detector()
{
    envelope_config config;
    config.sample_rate = SAMPLE_RATE;
    config.chip_rate = CHIP_RATE;
    config.samples_per_chip = SAMPLES_PER_CHIP;
    return converter::make(envelope_detector(config));
}

auto make_printing_deframer()
{
    frame_format::layout layout;
    layout.fixed_bits = PAYLOAD_BITS;

    deframer_config config;
    config.set_format(std::make_shared<frame_format>(layout));
    config.line_code = { { code_branch{ manchester(0, 1) }, code_branch{ manchester(1, 1) } } };
    config.sync_chips = manchester(SYNC_WORD, SYNC_BITS);
    config.samples_per_chip = SAMPLES_PER_CHIP;
    config.chip_rate = CHIP_RATE;
    config.clock_tolerance = 0.01;
    config.false_alarms_per_chip = 1e-9;
    const auto print = [](const detection& found, const time_origin&) {
        unsigned byte = 0;
        for (const uint8_t bit : found.bits)
            byte = byte << 1 | bit;
        std::cout << byte << '\n';
        return pmt::pmt_t(); // no PDU
    };
    return deframer::make(chip_deframer(config, print));
}

int main(int, char** arguments)
{
    const antenna_paths paths{ 1, { 0.1 } };
    const float noise_power = 0.01;
    const auto air = reflector::make({ paths }, noise_power, 1, {}, {});
    const auto detector = make_detector();

    const auto graph = gr::make_top_block("loopback");
    graph->connect(make_station(), 0, air, 0);
    graph->connect(make_tag(arguments + 1), 0, air, 1);
    graph->connect(air, 0, detector, 0);
    graph->connect(detector, 0, make_printing_deframer(), 0);
    graph->run();
}
