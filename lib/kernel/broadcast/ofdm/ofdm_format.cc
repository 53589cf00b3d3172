// SPDX-License-Identifier: GPL-3.0-or-later
#include "ofdm_format.h"

namespace gr::backscatter::kernel {
namespace {

// Tables 7 and 8 of EN 300 744, for the mode 2k. In 8k they repeat.
constexpr int PERIOD = 1704;
constexpr int CONTINUAL[] = {
    0,   48,   54,   87,   141,  156,  192,  201,  255,  279,  282,  333,  432,  450, 483,
    525, 531,  618,  636,  714,  759,  765,  780,  804,  873,  888,  918,  939,  942, 969,
    984, 1050, 1101, 1107, 1110, 1137, 1140, 1146, 1206, 1269, 1323, 1377, 1491, 1683
};
constexpr int SIGNALLING[] = { 34,  50,   209,  346,  413,  569,  595,  688, 790,
                               901, 1073, 1219, 1262, 1286, 1469, 1594, 1687 };

} // namespace

std::vector<ofdm_format> dvbt_modes()
{
    std::vector<ofdm_format> modes;
    for (const double megahertz : { 8, 7, 6 }) {
        for (const int size : { 1, 4 })
            modes.push_back({ size * 224e-6 * 8 / megahertz, 0, size * PERIOD + 1 });
    }
    return modes;
}

dvbt_pilots::dvbt_pilots(int carriers)
{
    unsigned shift_register = 0x7ff; // x^11 + x^2 + 1
    for (int carrier = 0; carrier < carriers; carrier++) {
        signs.push_back(shift_register & 1 ? -1 : 1);
        shift_register = shift_register >> 1 | ((shift_register ^ shift_register >> 2) & 1)
                                                   << 10;
    }
    for (int first = 0; first + 1 < carriers; first += PERIOD) {
        for (const int carrier : CONTINUAL)
            continual.push_back(first + carrier);
        for (const int carrier : SIGNALLING)
            signalling.push_back(first + carrier);
    }
    continual.push_back(carriers - 1);
}

} // namespace gr::backscatter::kernel
