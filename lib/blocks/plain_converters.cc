// SPDX-License-Identifier: GPL-3.0-or-later
#include "converter_kernel.h"
#include "kernel/dsp/rate_converter.h"

namespace gr::backscatter {
namespace {

class copying_kernel final : public converter_kernel
{
public:
    explicit copying_kernel(unsigned width) : d_width(width) {}

    void read(const tag_t& tag, int64_t ahead) override
    {
        add_tag(d_copied + ahead, tag.key, tag.value);
    }

    output push(const float* const* inputs, size_t count) override
    {
        d_copied += count;
        d_out.assign(inputs[0], inputs[0] + count * d_width);
        return output_of(d_out);
    }

    output finish() override { return {}; }

private:
    const unsigned d_width;
    int64_t d_copied = 0;
    std::vector<float> d_out;
};

template <typename Item>
converter_design resampler_of(double from, double to)
{
    using kernel_type = plain_kernel<kernel::rate_converter<Item>, Item, Item>;
    return design_of<kernel_type>("resampler", from, to, from, to);
}

} // namespace

converter_design copier(double rate, unsigned width)
{
    converter_design design{ "copier", rate, rate, width, width, 1, 0.05, {} };
    design.make_kernel = [=] { return std::make_unique<copying_kernel>(width); };
    return design;
}

converter_design resampler(double from_rate, double to_rate, bool is_complex)
{
    return is_complex ? resampler_of<gr_complex>(from_rate, to_rate)
                      : resampler_of<float>(from_rate, to_rate);
}

} // namespace gr::backscatter
