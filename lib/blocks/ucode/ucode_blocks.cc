// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/converter_kernel.h"
#include "blocks/frame_reader.h"
#include "blocks/stream_tags.h"
#include "kernel/links/ucode/ucode_finder.h"
#include <gnuradio/backscatter/ucode/ucode_blocks.h>

namespace gr::backscatter {
namespace {

class taxicab_correlator
{
public:
    taxicab_correlator(double samples_per_chip, unsigned chips, bool is_power)
        : d_correlator(samples_per_chip, chips / 2, kernel::cycle_correlator::SQUARE, is_power)
    {
    }

    void push(const float* envelope, size_t count, std::vector<float>& out)
    {
        d_sums.clear();
        d_correlator.push(envelope, count, d_sums);
        for (const kernel::cycle_sums& sums : d_sums)
            out.push_back(4 * sums.taxicab()); // a cycle of 0 and 1 has a mean product of 1/2
    }

    //! Fewer chips would look like a weaker tag, so the last are dropped.
    void finish(std::vector<float>&) {}

private:
    kernel::cycle_correlator d_correlator;
    std::vector<kernel::cycle_sums> d_sums;
};

class ucode_reader final : public plain_reader<kernel::ucode_finder, ucode_detection>
{
public:
    ucode_reader(maker make_pdu, const ucode_config& config, unsigned branches)
        : plain_reader(std::move(make_pdu), config), d_width(branches)
    {
    }

    void read(const tag_t& tag, int64_t) override
    {
        if (pmt::eq(tag.key, tags::HAS_PHASE))
            d_has_phase = pmt::is_true(tag.value) && d_width > 1;
        else if (const auto notes = tags::numbers_in(tag, tags::NOTES))
            d_finder.note(*notes);
    }

    void push(const float* rows, size_t count) override
    {
        if (d_has_phase) {
            take_column(rows + 1, d_width, count, d_column);
            d_finder.push_phase(d_column);
        }
        plain_reader::push(at_width(rows, d_width, count, 1, d_column), count);
    }

    void finish() override
    {
        plain_reader::finish();
        d_has_phase = false;
    }

private:
    const unsigned d_width;
    std::vector<float> d_column;
    bool d_has_phase = false;
};

} // namespace

deframer_design ucode_deframer(const ucode_config& config,
                               pdu_maker<ucode_detection> make_pdu,
                               unsigned branches)
{
    deframer_design design = reader_design<ucode_reader>(
        "ucode_deframer", config.envelope_rate, make_pdu, config, branches);
    design.input_width = branches;
    return design;
}

converter_design
ucode_correlator(double envelope_rate, double chip_rate, unsigned chips, bool is_power)
{
    return design_of<plain_kernel<taxicab_correlator, float, float>>("ucode_correlator",
                                                                     envelope_rate,
                                                                     chip_rate / chips,
                                                                     envelope_rate / chip_rate,
                                                                     chips,
                                                                     is_power);
}

} // namespace gr::backscatter
