// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/frame_reader.h"
#include "blocks/stream_tags.h"
#include "kernel/dsp/numbers.h"
#include "kernel/hints/activity_meter.h"
#include "kernel/hints/clock_scout.h"
#include "kernel/chips/stream_finder.h"
#include <gnuradio/backscatter/chips/chip_deframer.h>

namespace gr::backscatter {
namespace {

//! A finder for each of the profile's sync words, and what gathers hints until a packet comes.
class any_chip_finder
{
public:
    explicit any_chip_finder(const deframer_config& config)
    {
        if (config.sync_chips.empty()) {
            d_finders.push_back(std::make_unique<kernel::stream_finder>(config));
            return;
        }
        d_finders.push_back(std::make_unique<kernel::frame_finder>(config));
        for (const deframer_config& other : config.other_syncs)
            d_finders.push_back(std::make_unique<kernel::frame_finder>(other));
        if (config.scouts) {
            d_scout.emplace(config);
            // Whole chips show a weaker tag, and halves a faster one, or one that straddles
            // them.
            for (const unsigned span : { config.samples_per_chip, config.samples_per_chip / 2 })
                d_meters.push_back(
                    { kernel::activity_meter(span), kernel::activity_meter(span) });
        }
    }

    void push_others(const std::vector<std::vector<float>>& branches)
    {
        for (const auto& finder : d_finders)
            finder->branches().push_others(branches);
    }

    void push_phase(const std::vector<float>& phases)
    {
        for (const auto& finder : d_finders)
            finder->branches().push_phase(0, phases);
        if (d_scout)
            d_scout->push_phase(phases);
        for (meters& each : d_meters)
            each.phase.push(phases.data(), phases.size());
    }

    void push_sidebands(const float* rows, unsigned width, size_t count)
    {
        for (const auto& finder : d_finders) {
            auto* out = reinterpret_cast<float*>(finder->branches().sidebands().grow(count));
            constexpr unsigned KEPT = WIDTH_OF<kernel::sideband_row>;
            copy_sidebands(
                rows + SIDEBAND_COLUMN, width, count, out, KEPT, width / FLOATS_PER_TONE);
            kernel::zero_unusable(out, count * KEPT);
        }
    }

    void push_path_squares(const float* rows, unsigned width, size_t count)
    {
        for (const auto& finder : d_finders)
            finder->branches().push_path_squares(rows, width, count);
    }

    void erase(double from, double to)
    {
        for (const auto& finder : d_finders)
            finder->branches().erase(from, to);
    }

    void note(int64_t ahead, const std::vector<double>& notes)
    {
        for (const auto& finder : d_finders)
            finder->note(ahead, notes);
    }

    void push(const float* samples, size_t count, std::vector<detection>& out)
    {
        gather(out, [&](kernel::chip_finder& finder) { finder.push(samples, count, out); });
        forget_hints_after_packet();
        if (d_scout)
            d_scout->push(samples, count);
        for (meters& each : d_meters)
            each.level.push(samples, count);
    }

    void finish(std::vector<detection>& out)
    {
        gather(out, [&](kernel::chip_finder& finder) { finder.finish(out); });
        forget_hints_after_packet();
        if (d_scout && (is_active() || d_scout->is_cheap())) {
            d_speed = d_scout->search();
            if (d_speed || !d_scout->is_cheap()) // else this may be an early gap
                d_scout.reset();
        }
    }

    //! Each finder rejects the others' frames, so only the most successful one's rejects count.
    kernel::outcome_counts outcomes() const
    {
        const auto packets_of = [](const auto& finder) -> uint64_t {
            const auto found = finder->outcomes().find(kernel::outcome::PACKET);
            return found == finder->outcomes().end() ? 0 : found->second;
        };
        const auto& best = *std::max_element(
            d_finders.begin(), d_finders.end(), [&](const auto& one, const auto& other) {
                return packets_of(one) < packets_of(other);
            });
        kernel::outcome_counts counts = best->outcomes();
        for (const auto& finder : d_finders)
            if (finder != best && packets_of(finder) > 0)
                counts[kernel::outcome::PACKET] += packets_of(finder);
        return counts;
    }

    std::map<std::string, double> findings() const
    {
        std::map<std::string, double> found;
        if (d_speed)
            found["speed"] = *d_speed;
        if (is_active())
            found["is_active"] = 1;
        return found;
    }

private:
    struct meters {
        kernel::activity_meter level, phase;
    };

    bool is_active() const
    {
        return std::any_of(d_meters.begin(), d_meters.end(), [](const meters& each) {
            return each.level.is_active() || each.phase.is_active();
        });
    }

    void forget_hints_after_packet()
    {
        if (!d_meters.empty() && outcomes().count(kernel::outcome::PACKET))
            d_scout.reset(), d_meters.clear(), d_speed.reset();
    }

    template <typename Step>
    void gather(std::vector<detection>& out, Step step)
    {
        const auto is_earlier = [](const detection& one, const detection& other) {
            return one.start < other.start;
        };
        const size_t first = out.size();
        for (const auto& finder : d_finders) {
            const size_t middle = out.size();
            step(*finder);
            std::inplace_merge(
                out.begin() + first, out.begin() + middle, out.end(), is_earlier);
        }
    }

    std::vector<std::unique_ptr<kernel::chip_finder>> d_finders;
    std::optional<kernel::clock_scout> d_scout;
    std::vector<meters> d_meters;
    std::optional<double> d_speed;
};

unsigned nonzeros(const float* values, size_t count)
{
    unsigned found = 0;
    for (size_t i = 0; i < count; i++)
        found += values[i] != 0;
    return found;
}

class chip_reader : public plain_reader<any_chip_finder, detection>
{
public:
    chip_reader(maker make_pdu, const deframer_config& config, unsigned branches)
        : plain_reader(std::move(make_pdu), config),
          d_width(branches),
          d_has_sidebands(!config.tone_ranges.empty()),
          d_others(branches - 1)
    {
    }

    void read(const tag_t& tag, int64_t ahead) override
    {
        if (pmt::eq(tag.key, tags::HAS_PHASE)) {
            d_has_phase = pmt::is_true(tag.value);
        } else if (const auto span = tags::numbers_in(tag, tags::ERASURE)) {
            d_finder.erase(ahead + span->at(0), ahead + span->at(1));
        } else if (const auto notes = tags::numbers_in(tag, tags::NOTES)) {
            d_finder.note(ahead, *notes);
        }
    }

    void push(const float* rows, size_t count) override
    {
        constexpr size_t CACHED_ROWS = 1 << 15;
        for (size_t done = 0; done < count; done += CACHED_ROWS)
            push_piece(rows + done * d_width, std::min(CACHED_ROWS, count - done));
    }

    void finish() override
    {
        plain_reader::finish();
        d_has_phase = d_has_others = false;
    }

    stage_findings findings() const override { return d_finder.findings(); }

private:
    void push_piece(const float* rows, size_t count)
    {
        const float* first = at_width(rows, d_width, count, 1, d_first);
        if (d_has_sidebands) {
            d_finder.push_sidebands(rows, d_width, count);
        } else if (d_has_phase && d_width > 1) {
            take_column(rows + 1, d_width, count, d_others[0]);
            d_finder.push_phase(d_others[0]);
        } else if (d_width > 1) {
            d_has_others =
                d_has_others || nonzeros(rows, count * d_width) > nonzeros(first, count);
            for (size_t k = 0; k < d_others.size() && d_has_others; k++)
                take_column(rows + k + 1, d_width, count, d_others[k]);
            if (d_has_others)
                d_finder.push_others(d_others);
        }
        plain_reader::push(first, count);
    }

    const unsigned d_width;
    const bool d_has_sidebands;
    std::vector<float> d_first;
    std::vector<std::vector<float>> d_others;
    bool d_has_phase = false, d_has_others = false;
};

//! For rows that end in the square of the tag's path.
class path_square_reader final : public chip_reader
{
public:
    path_square_reader(maker make_pdu, const deframer_config& config, unsigned branches)
        : chip_reader(std::move(make_pdu), config, branches), d_branches(branches)
    {
    }

    void push(const float* rows, size_t count) override
    {
        const unsigned width = d_branches + WIDTH_OF<gr_complex>;
        d_finder.push_path_squares(rows + d_branches, width, count);
        chip_reader::push(at_width(rows, width, count, d_branches, d_rows), count);
    }

private:
    const unsigned d_branches;
    std::vector<float> d_rows;
};

} // namespace

deframer_design
chip_deframer(const deframer_config& config, pdu_maker<detection> make_pdu, unsigned branches)
{
    const auto design_for =
        config.has_path_squares
            ? reader_design<path_square_reader, detection, deframer_config, unsigned>
            : reader_design<chip_reader, detection, deframer_config, unsigned>;
    deframer_design design = design_for("chip_deframer",
                                        config.chip_rate * config.samples_per_chip,
                                        make_pdu,
                                        config,
                                        branches);
    design.input_width = branches + config.has_path_squares * WIDTH_OF<gr_complex>;
    return design;
}

} // namespace gr::backscatter
