// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <algorithm>
#include <vector>

namespace gr::backscatter {

//! How late each edge of a burst's chips is, in chips, from the first edge to the last.
struct edge_jitter {
    std::vector<float> lateness; //!< under half a chip, and 0 at both ends; or empty

    double at_edge(size_t edge) const { return edge < lateness.size() ? lateness[edge] : 0; }

    //! How far the tag has got, in chips, when a perfect clock has got to \p position.
    double warped(double position) const
    {
        if (lateness.empty())
            return position;
        size_t edge = position;
        edge -= edge > 0 && position < edge + at_edge(edge);
        edge += position >= edge + 1 + at_edge(edge + 1);
        const double start = edge + at_edge(edge);
        return edge + std::max(0.0, position - start) / (edge + 1 + at_edge(edge + 1) - start);
    }
};

} // namespace gr::backscatter
