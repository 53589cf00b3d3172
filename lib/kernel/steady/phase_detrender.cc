// SPDX-License-Identifier: GPL-3.0-or-later
#include "phase_detrender.h"

#include "kernel/dsp/numbers.h"
#include "kernel/dsp/simd.h"

#include <numeric>

namespace gr::backscatter::kernel {
namespace {

constexpr double GROUP_CHIPS = 16;
constexpr int64_t REACH_GROUPS = 8; // far longer than any run of equal chips

BACKSCATTER_SIMD void angles(const gr_complex* samples, size_t count, float* out)
{
    for (size_t i = 0; i < count; i++)
        out[i] = angle_of(samples[i]);
}

} // namespace

phase_detrender::phase_detrender(double samples_per_chip)
    : d_group(std::ceil(GROUP_CHIPS * samples_per_chip))
{
}

void phase_detrender::push(const gr_complex* samples, size_t count, std::vector<float>& out)
{
    d_angles.resize(count);
    angles(samples, count, d_angles.data());
    double* phase = d_phases.grow(count);
    for (const float angle : d_angles) {
        if (std::abs(angle - d_last_angle) > float(M_PI))
            d_wraps += std::copysign(TURN, d_last_angle - angle);
        *phase++ = d_wraps + (d_last_angle = angle);
    }
    while ((d_means.end() + 1) * d_group <= d_phases.end()) {
        const double* first = d_phases.at(d_means.end() * d_group);
        d_means.append_copies(std::accumulate(first, first + d_group, 0.0) / d_group, 1);
    }
    emit((d_means.end() - REACH_GROUPS) * d_group, out);
    d_phases.forget_before(d_emitted);
    d_means.forget_before(d_emitted / d_group - REACH_GROUPS);
}

void phase_detrender::finish(std::vector<float>& out)
{
    emit(d_phases.end(), out);
    d_phases = d_means = sliding_buffer<double>();
    d_wraps = d_emitted = 0;
}

phase_detrender::trend phase_detrender::trend_at(int64_t group) const
{
    const int64_t first = std::max<int64_t>(0, group - REACH_GROUPS),
                  end = std::min(d_means.end(), group + REACH_GROUPS);
    if (end - first < 2) {
        const int64_t last = d_phases.end() - 1;
        return { d_phases[0] + (d_phases[last] - d_phases[0]) * group * d_group /
                                   std::max<int64_t>(1, last),
                 0 };
    }
    const double count = end - first, middle = (first + end) / 2.0,
                 spread = (count * count - 1) / 12;
    double sum = 0, moment = 0, bend = 0, bend_norm = 0;
    for (int64_t k = first; k < end; k++) {
        const double time = k + 0.5 - middle, phase = d_means[k] - d_means[first];
        sum += phase, moment += time * phase;
        bend += (time * time - spread) * phase, bend_norm += squared(time * time - spread);
    }
    const double time = group - middle, curve = count > 3 ? bend / bend_norm : 0;
    return { d_means[first] + (sum + moment / spread * time) / count +
                 curve * (time * time - spread),
             curve };
}

void phase_detrender::emit(int64_t end, std::vector<float>& out)
{
    const double per_sample = 1.0 / d_group;
    for (; d_emitted < end; d_emitted += d_group) {
        const trend from = trend_at(d_emitted / d_group),
                    to = trend_at(d_emitted / d_group + 1);
        const double rise = to.phase - from.phase, curve = (from.curve + to.curve) / 2;
        const int count = std::min(d_group, end - d_emitted);
        out.resize(out.size() + count);
        float* rest = &out[out.size() - count];
        const double* phases = d_phases.at(d_emitted);
        for (int i = 0; i < count; i++) {
            const double share = (i + 0.5) * per_sample;
            rest[i] = phases[i] - from.phase - share * (rise + curve * (share - 1));
        }
    }
}

} // namespace gr::backscatter::kernel
