// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/converter_block.h"
#include "kernel/links/umo/antenna_pair.h"
#include <gnuradio/backscatter/umo/umo_detector.h>
#include <atomic>

namespace gr::backscatter {
namespace {

class umo_detector_impl final
    : public converter_block<umo_detector, kernel::antenna_pair, gr_complex, float, 2>
{
public:
    umo_detector_impl(double sample_rate, double chip_rate, bool projects)
        : gr::block(
              "umo_detector", io_signature::make(2, 2, sizeof(gr_complex)), one(sizeof(float))),
          converter_block(
              [=] { return kernel::antenna_pair(sample_rate / chip_rate, projects); },
              sample_rate,
              chip_rate * kernel::product_block::SAMPLES_PER_CHIP)
    {
    }

    double coherent_share() const override { return d_coherent_share; }

private:
    void after_work(kernel::antenna_pair& kernel, uint64_t) override
    {
        const uint64_t before = std::exchange(d_counted, nitems_read(0));
        if (d_counted > before)
            d_coherent_share =
                (d_coherent_share * before + kernel.is_coherent() * (d_counted - before)) /
                d_counted;
    }

    uint64_t d_counted = 0;
    std::atomic<double> d_coherent_share = 1;
};

} // namespace

umo_detector::sptr umo_detector::make(double sample_rate, double chip_rate, bool projects)
{
    return gnuradio::make_block_sptr<umo_detector_impl>(sample_rate, chip_rate, projects);
}

} // namespace gr::backscatter
