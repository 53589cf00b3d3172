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

class chained_kernel final : public converter_kernel
{
public:
    chained_kernel(const converter_design& first, const converter_design& second)
        : d_first(first.make_kernel()),
          d_second(second.make_kernel()),
          d_width(second.input_width)
    {
    }

    output push(const float* const* inputs, size_t count) override
    {
        return pass_on(d_first->push(inputs, count));
    }

    output finish() override
    {
        const output early = pass_on(d_first->finish());
        d_rest.assign(early.floats, early.floats + early.size);
        const output late = with_tags(d_second->finish());
        d_rest.insert(d_rest.end(), late.floats, late.floats + late.size);
        return output_of(d_rest);
    }

private:
    output pass_on(output between)
    {
        for (const tag_t& tag : d_first->take_tags())
            d_second->read(tag, tag.offset - d_passed);
        d_passed += between.size / d_width;
        return with_tags(d_second->push(&between.floats, between.size / d_width));
    }

    output with_tags(output made)
    {
        for (const tag_t& tag : d_second->take_tags())
            add_tag(tag.offset, tag.key, tag.value);
        return made;
    }

    const std::unique_ptr<converter_kernel> d_first, d_second;
    const unsigned d_width;
    int64_t d_passed = 0;
    std::vector<float> d_rest;
};

template <typename Item>
converter_design resampler_of(double from, double to)
{
    using kernel_type = plain_kernel<kernel::rate_converter<Item>, Item, Item>;
    return design_of<kernel_type>("resampler", from, to, from, to);
}

} // namespace

converter_design chained(const converter_design& first, const converter_design& second)
{
    if (first.output_width != second.input_width || second.inputs != 1)
        throw std::invalid_argument("the second converter does not take what the first gives");
    converter_design design = first;
    design.output_rate = second.output_rate, design.output_width = second.output_width;
    design.make_kernel = [=] { return std::make_unique<chained_kernel>(first, second); };
    return design;
}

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
