// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/dsp/sliding_buffer.h"
#include <gnuradio/backscatter/fm/tone_config.h>
#include <gnuradio/gr_complex.h>

namespace gr::backscatter::kernel {

constexpr size_t MAX_TONES = 16;

//! The amplitude of each tone in a symbol. Phases count from the start of the stream.
using tone_set = std::array<gr_complex, MAX_TONES>;
using tone_values = std::array<float, MAX_TONES>;
using symbol_list = std::vector<tone_set>;
//! Which tone of its group is sent, for each group of each symbol in turn.
using choice_list = std::vector<uint8_t>;

//! The recent audio, and the tones in any symbol's length of it. Outside it is silence.
class tone_bank
{
public:
    //! Every tone repeats after this many samples.
    static constexpr int64_t PERIOD = 60;

    explicit tone_bank(const tone_plan& plan);

    const tone_plan& plan() const { return d_plan; }
    int64_t symbol_samples() const { return d_symbol_samples; }
    int64_t end() const { return d_audio.end(); }

    void push(const float* audio, size_t count);
    void forget_before(int64_t position) { d_audio.forget_before(position); }

    tone_set measure(int64_t first) const;

private:
    tone_plan d_plan;
    int64_t d_symbol_samples;
    std::vector<float> d_table; //!< a tone_set for each sample of the period
    sliding_buffer<float> d_audio;
    std::vector<float> d_scratch;
};

choice_list to_choices(const bit_vector& bits, const tone_plan& plan);
bit_vector to_bits(const choice_list& choices, const tone_plan& plan);

} // namespace gr::backscatter::kernel
