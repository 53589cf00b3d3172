// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/converter_block.h"
#include "blocks/deframer_block.h"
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

class ucode_correlator_impl final
    : public converter_block<ucode_correlator, taxicab_correlator, float, float>
{
public:
    ucode_correlator_impl(double rate, double chip_rate, unsigned chips, bool is_power)
        : gr::block("ucode_correlator", one(sizeof(float)), one(sizeof(float))),
          converter_block([=] { return taxicab_correlator(rate / chip_rate, chips, is_power); },
                          rate,
                          chip_rate / chips)
    {
    }
};

} // namespace

deframer::sptr make_ucode_deframer(const ucode_config& config,
                                   pdu_maker<ucode_detection> make_pdu)
{
    return gnuradio::make_block_sptr<deframer_block<kernel::ucode_finder, ucode_detection>>(
        "ucode_deframer",
        config,
        std::move(make_pdu),
        [](kernel::ucode_finder& finder, const tag_t& tag, int64_t) {
            if (pmt::eq(tag.key, tags::PHASES))
                finder.push_phase(pmt::f32vector_elements(tag.value));
            else if (pmt::eq(tag.key, tags::NOTES))
                finder.note(pmt::f64vector_elements(tag.value));
        });
}

ucode_correlator::sptr
ucode_correlator::make(double envelope_rate, double chip_rate, unsigned chips, bool is_power)
{
    return gnuradio::make_block_sptr<ucode_correlator_impl>(
        envelope_rate, chip_rate, chips, is_power);
}

} // namespace gr::backscatter
