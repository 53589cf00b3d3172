// SPDX-License-Identifier: GPL-3.0-or-later
#include "keyer.h"

namespace gr::backscatter::kernel {

keyer::keyer(double sample_rate, burst_supply next_burst)
    : d_bursts(sample_rate, std::move(next_burst))
{
}

size_t keyer::generate(float* out, size_t count)
{
    for (size_t i = 0; i < count; i++, d_run_end -= 1) {
        double on_time = 0, covered = 0;
        while (d_run_end < 1) {
            on_time += d_state * (d_run_end - covered);
            covered = d_run_end;
            if (!next_run()) {
                if (covered < 1e-6)
                    return i;
                d_state = 0;
                d_run_end = 1;
            }
        }
        out[i] = static_cast<float>(on_time + d_state * (1 - covered));
    }
    return count;
}

bool keyer::next_run()
{
    const auto run = d_bursts.next();
    if (!run)
        return false;
    d_state = run->chip.value_or(0);
    d_run_end += run->samples;
    return true;
}

} // namespace gr::backscatter::kernel
