// SPDX-License-Identifier: GPL-3.0-or-later
#include "rows.h"
#include <gnuradio/backscatter/tagged_columns.h>
#include <gnuradio/io_signature.h>

namespace gr::backscatter {
namespace {

//! A pair: the width, and an f32vector of the rows from the tag on.
const pmt::pmt_t ROWS = pmt::mp("branches");

io_signature::sptr rows_of(unsigned width)
{
    return io_signature::make(1, 1, width * sizeof(float));
}

class columns_to_tags final : public gr::sync_block
{
public:
    explicit columns_to_tags(unsigned width)
        : gr::sync_block("columns_to_tags", rows_of(width), rows_of(1)), d_width(width)
    {
    }

    int
    work(int count, gr_vector_const_void_star& inputs, gr_vector_void_star& outputs) override
    {
        const auto* rows = static_cast<const float*>(inputs[0]);
        copy_column(rows, d_width, count, static_cast<float*>(outputs[0]), 1);
        add_item_tag(
            0,
            nitems_written(0),
            ROWS,
            pmt::cons(pmt::from_long(d_width), pmt::init_f32vector(count * d_width, rows)));
        return count;
    }

private:
    const unsigned d_width;
};

class tags_to_columns final : public gr::sync_block
{
public:
    explicit tags_to_columns(unsigned width)
        : gr::sync_block("tags_to_columns", rows_of(1), rows_of(width)), d_width(width)
    {
    }

    int
    work(int count, gr_vector_const_void_star& inputs, gr_vector_void_star& outputs) override
    {
        auto* rows = static_cast<float*>(outputs[0]);
        std::fill_n(rows, count * d_width, 0);
        std::vector<tag_t> found;
        get_tags_in_window(found, 0, 0, count, ROWS);
        if (nitems_read(0) > 0)
            restore(d_last, rows, count);
        for (const tag_t& tag : found)
            restore(d_last = tag, rows, count);
        copy_column(static_cast<const float*>(inputs[0]), 1, count, rows, d_width);
        return count;
    }

private:
    void restore(const tag_t& tag, float* rows, int count)
    {
        if (!pmt::is_pair(tag.value))
            return;
        size_t size;
        const float* kept = pmt::f32vector_elements(pmt::cdr(tag.value), size);
        const unsigned width = pmt::to_long(pmt::car(tag.value));
        const uint64_t first = nitems_read(0), from = std::max(first, tag.offset),
                       to = std::min<uint64_t>(first + count, tag.offset + size / width);
        if (from < to)
            copy_rows(kept + (from - tag.offset) * width,
                      width,
                      to - from,
                      rows + (from - first) * d_width,
                      d_width);
    }

    const unsigned d_width;
    tag_t d_last; //!< which may reach into the next call
};

} // namespace

std::shared_ptr<gr::sync_block> make_columns_to_tags(unsigned width)
{
    return gnuradio::make_block_sptr<columns_to_tags>(width);
}

std::shared_ptr<gr::sync_block> make_tags_to_columns(unsigned width)
{
    return gnuradio::make_block_sptr<tags_to_columns>(width);
}

} // namespace gr::backscatter
