// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "sliding_buffer.h"

namespace gr::backscatter::kernel {

/*!
 * Integrate and dump at any ratio, up or down: each output is the mean of the input over
 * its own stretch of time. A mean that is not finite is replaced by the one before.
 */
class box_resampler
{
public:
    explicit box_resampler(double inputs_per_output);

    void push(const float* samples, size_t count, std::vector<float>& out);
    //! Room for input that the caller makes in place, and then gives to push().
    float* room_for(size_t count) { return d_input.room_for(count); }
    //! Emits the last, shorter stretch.
    void finish(std::vector<float>& out);

private:
    double boundary(int64_t output) const { return output * d_inputs_per_output; }
    void repeat(const float* samples, size_t count, size_t copies, std::vector<float>& out);
    void push_short(std::vector<float>& out);
    void hold_last_good(float* values, size_t count);
    void emit(double from, double to, std::vector<float>& out);

    double d_inputs_per_output;
    sliding_buffer<float> d_input;
    int64_t d_next_output = 0;
    float d_last_good = 0;
};

} // namespace gr::backscatter::kernel
