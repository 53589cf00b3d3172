// SPDX-License-Identifier: GPL-3.0-or-later
#include "band_cutter.h"

#include "kernel/dsp/numbers.h"

#include <gnuradio/fft/window.h>
#include <stdexcept>

namespace gr::backscatter::kernel {
namespace {

constexpr unsigned MOST_IN_ONE_STAGE = 8, MOST_IN_EARLY_STAGE = 32;
constexpr double SHARP_TRANSITION = 0.35; // of the output's rate

//! The sharp filter comes last, where the rate is lowest.
std::vector<unsigned> stage_factors(const band_plan& plan, double rate)
{
    const unsigned decimation = plan.decimation;
    const bool is_sharp = plan.stop - plan.pass < SHARP_TRANSITION * rate / decimation;
    if (decimation <= (is_sharp ? 2 : MOST_IN_ONE_STAGE) || decimation % 2 || plan.beside)
        return { decimation };
    std::vector<unsigned> factors;
    for (unsigned rest = decimation / 2; rest > 1; rest /= factors.back()) {
        unsigned factor = std::min(rest, MOST_IN_EARLY_STAGE);
        while (rest % factor)
            factor--;
        factors.push_back(factor > 1 ? factor : rest);
    }
    factors.push_back(2);
    return factors;
}

//! By Kaiser's formulas. The edges are shares of the sample rate.
samples low_pass(double pass, double stop, double stop_db, unsigned decimation)
{
    const double needed = (stop_db - 8) / (2.285 * TURN * (stop - pass)) + 1;
    // An even surplus keeps each output in the middle of the inputs that it replaces.
    const int count = decimation + 2 * std::max(1.0, std::ceil((needed - decimation) / 2));
    const std::vector<float> window = gr::fft::window::kaiser(count, 0.1102 * (stop_db - 8.7));
    samples taps(count);
    double sum = 0;
    for (int i = 0; i < count; i++) {
        const double angle = M_PI * (pass + stop) * (i - (count - 1) / 2.0);
        sum += (taps[i] = window[i] * (angle == 0 ? 1 : std::sin(angle) / angle)).real();
    }
    for (gr_complex& tap : taps)
        tap /= sum;
    return taps;
}

} // namespace

band_cutter::band_cutter(const band_plan& plan, double rate) : d_rate(rate)
{
    if (plan.centre != 0)
        tune(plan.centre);
    if (plan.decimation == 1 && (plan.stop == 0 || plan.stop >= rate / 2))
        return;
    if (!(plan.decimation > 0 && plan.pass >= 0 && plan.stop > plan.pass &&
          (plan.decimation == 1 || plan.stop < rate / plan.decimation)))
        throw std::invalid_argument("a band must stop beyond what it passes, within its rate");
    // Where the last stage lets aliases in beside the pass band, the earlier ones may too.
    const bool is_loose = plan.pass + plan.stop > 0.999 * rate / plan.decimation;
    const double kept_clean = is_loose ? plan.pass : plan.stop;
    const std::vector<unsigned> factors = stage_factors(plan, rate);
    for (size_t k = 0; k < factors.size(); rate /= factors[k++]) {
        const double stop =
            k + 1 == factors.size() ? plan.stop : rate / factors[k] - kept_clean;
        samples taps = low_pass(plan.pass / rate, stop / rate, plan.stop_db, factors[k]);
        for (size_t i = 0; i < taps.size() && plan.beside; i++)
            taps[i] *=
                1 + 2 * std::cos(TURN * plan.beside / rate * (i - (taps.size() - 1) / 2.0));
        const channel_filter filter(taps, factors[k]);
        d_stages.push_back(
            { filter, factors[k], plan.has_carrier ? 0 : int64_t(filter.edge_length()) + 1 });
    }
}

void band_cutter::tune(double centre)
{
    if (!d_mixer)
        d_mixer.emplace();
    d_mixer->tune(centre / d_rate);
}

void band_cutter::stage::push_zeros(samples& out)
{
    const samples zeros(padding * decimation);
    filter.push(zeros.data(), zeros.size(), out);
}

sample_span band_cutter::stage::push(sample_span in, mixer* first, bool is_last, samples& out)
{
    out.clear();
    if (inputs == 0 && in.size == 0)
        return {};
    if (inputs == 0)
        push_zeros(out);
    if (first)
        first->mix(in.data, in.size, filter.room_for(in.size));
    filter.push(in.data, first ? 0 : in.size, out);
    if (is_last)
        push_zeros(out), filter.finish(out);
    inputs += in.size;
    const int64_t count = out.size(), wanted = (inputs + decimation - 1) / decimation;
    const int64_t begin = std::clamp<int64_t>(padding - outputs, 0, count);
    const int64_t end = std::clamp<int64_t>(padding + wanted - outputs, begin, count);
    outputs += count;
    return { out.data() + begin, size_t(end - begin) };
}

sample_span band_cutter::push(sample_span in, bool is_last)
{
    if (d_mixer && d_stages.empty()) {
        d_mixer->mix(in.data, in.size, room_in(d_mixed, in.size));
        in.data = d_mixed.data();
    }
    for (size_t k = 0; k < d_stages.size(); k++)
        in = d_stages[k].push(
            in, k == 0 && d_mixer ? &*d_mixer : nullptr, is_last, d_between[k % 2]);
    return in;
}

} // namespace gr::backscatter::kernel
