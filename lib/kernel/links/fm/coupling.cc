// SPDX-License-Identifier: GPL-3.0-or-later
#include "coupling.h"

#include "kernel/dsp/numbers.h"

namespace gr::backscatter::kernel {

// The exact solution of phase' = -a·phase - drag, with drag' = b·phase.
coupling::coupling(const high_pass& filter, double seconds)
    : d_is_present(filter.hz > 0), d_seconds(seconds)
{
    const double a = TURN * filter.hz, b = squared(a * filter.q);
    const double square = (squared(a) / 4 - b) * squared(seconds),
                 x = std::sqrt(std::abs(square));
    const double kept = std::exp(-a * seconds / 2);
    const double even = kept * (square > 0 ? std::cosh(x) : std::cos(x));
    const double odd =
        kept * seconds * (x == 0 ? 1 : (square > 0 ? std::sinh(x) : std::sin(x)) / x);
    d_transition = { even - odd * a / 2, -odd, odd * b, even + odd * a / 2 };
}

transient coupling::decayed(const transient& step) const
{
    return { d_transition[0] * step.phase + d_transition[1] * step.drag,
             d_transition[2] * step.phase + d_transition[3] * step.drag };
}

double coupling::hz_for(const transient& step) const
{
    return d_is_present ? (decayed(step).phase - step.phase) / (TURN * d_seconds) : 0;
}

void coupling::pass(double mean)
{
    const transient left = decayed(step_to(mean));
    d_settled = mean - left.phase;
    d_drag = left.drag;
}

} // namespace gr::backscatter::kernel
