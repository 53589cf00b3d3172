// SPDX-License-Identifier: GPL-3.0-or-later
#include "reply_tracker.h"
#include "kernel/dsp/numbers.h"
#include "kernel/dsp/simd.h"

namespace gr::backscatter::kernel::gen2 {
namespace {

// The filter is set for a weak reply. Errors are RMS.
constexpr double TIMING_ERROR_CHIPS = 0.13, FIRST_ERROR_CHIPS = 0.3, PREAMBLE_SLIP_CHIPS = 0.5;
constexpr double WANDER_PER_CELL = 0.0012; // of the clock
constexpr float MOST_LATE_CHIPS = 0.4f;
// How the quadrature grows with a delay of one chip. FM0 lacks a quarter of its edges.
constexpr float FM0_SLOPE = 2, MILLER_SLOPE = 2.4f;

constexpr size_t SWING_CELLS = 32;
// A reply ends where the sum of its cells' sizes, less this share of the usual, is highest.
constexpr float FADED_SHARE = 0.5f, FADED_CELLS = 1.5f;
constexpr float WILD_SIZE = 2.2f; // such a cell is the next command's doing
constexpr size_t FEWEST_BITS = 12, SPARE_BITS = 4, MOST_SLIPS = 3;

constexpr size_t MOST_CELL_CHIPS = 8;

//! From an integral at the bounds of \p chips, the sum under a square wave that begins high.
gr_complex square_wave_sum(const gr_complex* sums, size_t stride, size_t chips)
{
    gr_complex inner = sums[stride];
    for (size_t edge = 2; edge < chips; edge += 2)
        inner += sums[(edge + 1) * stride] - sums[edge * stride];
    return 2.0f * inner - sums[0] - sums[chips * stride];
}

//! The same half a chip later, from half chips, and within the same bounds. It is 0 if in time.
gr_complex quadrature_sum(const gr_complex* sums, size_t chips)
{
    gr_complex inner = 0;
    for (size_t edge = 0; edge < chips; edge += 2)
        inner += sums[2 * edge + 3] - sums[2 * edge + 1];
    return 2.0f * inner + sums[0] - sums[2 * chips];
}

//! Each cell's parts along its line and across it.
BACKSCATTER_SIMD void project(const gr_complex* cells,
                              const gr_complex* lines,
                              size_t count,
                              float* __restrict along,
                              float* __restrict across)
{
    for (size_t k = 0; k < count; k++) {
        const gr_complex turned =
            times_conj(cells[k], lines[k]) / std::sqrt(std::norm(lines[k]));
        along[k] = turned.real(), across[k] = turned.imag();
    }
}

//! The cells' mean size, and sums of the products of what that leaves.
struct cell_errors {
    float size, along, across, shared;
};

BACKSCATTER_SIMD cell_errors errors_of(const float* values,
                                       const float* crosswise,
                                       const int8_t* signs,
                                       size_t count)
{
    float size = 0, along = 0, across = 0, shared = 0, used = 0;
#pragma omp simd simdlen(8) reduction(+ : size, used)
    for (size_t k = 0; k < count; k++)
        size += signs[k] * values[k], used += signs[k] != 0;
    size /= used;
#pragma omp simd simdlen(8) reduction(+ : along, across, shared)
    for (size_t k = 0; k < count; k++) {
        const float error = values[k] - signs[k] * size;
        along += squared(error), across += squared(crosswise[k]),
            shared += error * crosswise[k];
    }
    return { size, along, across, shared };
}

double start_of(const timing_filter::symbol& cell) { return cell.time - cell.period / 2; }

} // namespace

//! Fills d_places and d_signs, and returns how many cells come before the reply fades.
size_t reply_tracker::follow(const carrier_stretch& stretch,
                             const reply_link& link,
                             const preamble_match& match,
                             size_t most_cells,
                             double agility)
{
    const cell_signs& known = known_cells(link);
    const size_t chips = link.chips_per_cell();
    const double length = chips * match.chip, half_chip_share = 0.5 / chips;
    timing_filter clock(
        { match.start + length / 2, length },
        d_is_textbook ? 0 : agility * WANDER_PER_CELL,
        { FIRST_ERROR_CHIPS / chips, PREAMBLE_SLIP_CHIPS / known.size() / chips },
        std::min<size_t>(most_cells, stretch.points() / length + 1));
    const float per_slope = 1 / (link.is_fm0() ? FM0_SLOPE : MILLER_SLOPE);

    d_signs.clear();
    gr_complex swing = match.swing;
    float lead = 0; // of the best end so far, over ending here
    size_t count = known.size();
    for (size_t k = 0; k < most_cells && lead < FADED_CELLS; k++) {
        const timing_filter::symbol place{ clock.time(), clock.period() };
        if (place.time > stretch.points() || !(std::abs(place.period - length) < length / 2))
            break;
        gr_complex sums[2 * MOST_CELL_CHIPS + 1];
        stretch.sums_from(start_of(place), place.period * half_chip_share, 2 * chips + 1, sums);
        const float scale = 1 / float(place.period);
        const gr_complex cell = square_wave_sum(sums, 2, chips) * scale;
        const gr_complex across = quadrature_sum(sums, chips) * scale;
        const gr_complex unit = swing / std::norm(swing);
        const float value = times_conj(cell, unit).real();
        const int8_t sign = k < known.size() ? known[k] : 1 - 2 * (value < 0);
        const float late = sign * per_slope * times_conj(across, unit).real();
        if (!std::isfinite(late))
            break;
        if (sign != 0)
            clock.observe(place.time +
                              std::clamp(late, -MOST_LATE_CHIPS, MOST_LATE_CHIPS) * match.chip,
                          TIMING_ERROR_CHIPS * match.chip);
        clock.advance();
        d_signs.push_back(sign);
        if (sign != 0)
            swing += (float(sign) * cell - swing) *
                     (1 / float(std::min(known.size() + k, SWING_CELLS)));
        const bool is_wild = std::norm(times_conj(cell, unit)) > squared(WILD_SIZE);
        const float size = is_wild ? 0 : std::min(sign * value, 1.0f);
        if (k >= known.size() && (lead += FADED_SHARE - size) <= 0)
            lead = 0, count = k + 1;
    }
    count = std::min(count, d_signs.size());
    clock.smooth(count, d_places);
    return count;
}

/*
 * A Miller preamble that is a chip off, and upside down, fits nearly as well as the right one.
 * The whole reply tells them apart.
 */
int reply_tracker::slipped_chips(const carrier_stretch& stretch,
                                 const reply_link& link,
                                 size_t count) const
{
    constexpr size_t MOST_CELLS = 96;
    const size_t chips = link.chips_per_cell();
    // Only where the sign turns do the chips beside a cell's edge tell anything.
    gr_complex swing = 0, before = 0, after = 0;
    for (size_t k = 1; k < std::min(count, MOST_CELLS); k++) {
        const double edge = start_of(d_places[k]), chip = d_places[k].period / chips;
        swing += float(d_signs[k]) * d_cells[k];
        if (d_signs[k] != d_signs[k - 1]) {
            const gr_complex middle = stretch.sum_to(edge);
            before += float(d_signs[k]) * (middle - stretch.sum_to(edge - chip));
            after += float(d_signs[k]) * (stretch.sum_to(edge + chip) - middle);
        }
    }
    const float early = times_conj(before, swing).real(),
                late = times_conj(after, swing).real();
    return std::min(early, late) >= 0 ? 0 : early < late ? -1 : 1;
}

reply_signal reply_tracker::decide(const reply_link& link, size_t count)
{
    d_swing_sums.resize(count + 1);
    gr_complex sum = 0;
    for (size_t k = 0; k < count; k++)
        d_swing_sums[k + 1] = sum += float(d_signs[k]) * d_cells[k];
    const size_t total = d_cells.size(), reach = d_is_textbook ? total : SWING_CELLS;
    d_local_swings.resize(total), d_values.resize(total), d_crosswise.resize(total);
    for (size_t k = 0; k < total; k++) {
        const size_t here = std::min(k, count);
        d_local_swings[k] = d_swing_sums[std::min(count, here + reach)] -
                            d_swing_sums[here - std::min(here, reach)];
    }
    project(d_cells.data(), d_local_swings.data(), total, d_values.data(), d_crosswise.data());

    // Phase noise, or a second tag, lies along one line. What shows of it across the reply's
    // own line tells how much lies along that.
    cell_errors errors = errors_of(d_values.data(), d_crosswise.data(), d_signs.data(), count);
    reply_signal signal{};
    signal.misfit = (errors.along + errors.across) / (count - 1);
    signal.swing = d_swing_sums.back() / std::abs(d_swing_sums.back()) * errors.size;
    if (!d_is_textbook && errors.across > 0)
        for (size_t k = 0; k < total; k++)
            d_values[k] -= errors.shared / errors.across * d_crosswise[k];

    signal.bits = decide_bits(link, d_values, !d_is_textbook, d_signs);
    errors = errors_of(d_values.data(), d_crosswise.data(), d_signs.data(), count);
    const float size = errors.size;
    signal.clarity = size > 0 ? squared(size) * (count - 2) / (2 * errors.along) : 0;
    const size_t shown = std::min(count, frame_trace::MAX_POINTS);
    signal.trace = { { d_values.begin(), d_values.begin() + shown },
                     { d_signs.begin(), d_signs.begin() + shown },
                     double(link.cells_per_bit()) };
    for (float& decision : signal.trace.decisions)
        decision *= size;
    return signal;
}

std::vector<path_point> reply_tracker::path_points(const carrier_stretch& stretch,
                                                   const reply_link& link,
                                                   size_t count) const
{
    const double bits = double(count) / link.cells_per_bit();
    std::vector<path_point> points(path_point::count_for(bits, bits * link.bit_seconds()));
    for (size_t part = 0, k = 0; part < points.size(); part++) {
        gr_complex sum = 0;
        double place = 0;
        float used = 0;
        for (; k < (part + 1) * count / points.size(); k++) {
            sum += float(d_signs[k]) * d_cells[k];
            place += std::abs(d_signs[k]) * d_places[k].time, used += std::abs(d_signs[k]);
        }
        points[part] = { stretch.seconds_at(place / used), path_of(sum / used) };
    }
    return points;
}

std::optional<reply_signal> reply_tracker::read(const carrier_stretch& stretch,
                                                const reply_link& link,
                                                preamble_match match,
                                                size_t most_bits,
                                                double agility)
{
    const size_t known = known_cells(link).size(), per_bit = link.cells_per_bit();
    const size_t chips = link.chips_per_cell();
    size_t count = 0;
    for (size_t slips = 0;; slips++) {
        count = follow(
            stretch, link, match, known + (most_bits + 2 * SPARE_BITS) * per_bit, agility);
        if (count < known + FEWEST_BITS * per_bit)
            return std::nullopt;
        d_cells.clear();
        for (size_t k = 0; k < count + SPARE_BITS * per_bit; k++) {
            const timing_filter::symbol& place = d_places[std::min(k, count - 1)];
            const double start = start_of(place) + (k - std::min(k, count - 1)) * place.period;
            gr_complex sums[MOST_CELL_CHIPS + 1];
            stretch.sums_from(start, place.period / chips, chips + 1, sums);
            d_cells.push_back(square_wave_sum(sums, 1, chips) / float(place.period));
        }
        const int slip =
            chips > 2 && slips < MOST_SLIPS ? slipped_chips(stretch, link, count) : 0;
        if (slip == 0)
            break;
        match.start += slip * match.chip;
        match.swing = -match.swing;
    }

    reply_signal signal = decide(link, count);
    const timing_filter::symbol &first = d_places.front(), &last = d_places.back();
    const double chip = (last.time - first.time) / ((count - 1) * chips);
    signal.link = link;
    signal.link.frequency = stretch.points_per_second() / (2 * chip);
    // FM0's dummy 1 has a cell only if it ends high.
    signal.measured = (count - known) / per_bit - !link.is_fm0();
    signal.is_cut_off = last.time + last.period > stretch.points();
    signal.start =
        stretch.seconds_at(start_of(first) - chips_before_known(link) * first.period / chips);
    signal.carrier_power = stretch.carrier_power_at(d_places[count / 2].time);
    if (d_traces_path)
        signal.path_points = path_points(stretch, signal.link, count);
    return signal;
}

} // namespace gr::backscatter::kernel::gen2
