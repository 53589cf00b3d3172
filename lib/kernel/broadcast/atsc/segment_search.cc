// SPDX-License-Identifier: GPL-3.0-or-later
#include "segment_search.h"

#include "atsc_format.h"
#include "chirp_transform.h"
#include "kernel/dsp/vectors.h"
#include "mixed_samples.h"

namespace gr::backscatter::kernel::atsc {
namespace {

constexpr double CLOCK_REACH = 130e-6;
//! So short that the worst clock slips by less than a symbol.
constexpr int CHUNK_SYMBOLS = 8 * SEGMENT_SYMBOLS;
constexpr int COARSE_CHUNKS = 8, FINE_CHUNKS = 64; // 5 and 40 ms
//! Between the clocks that are tried, in symbols of slip over all the chunks.
constexpr double COARSE_SLIP = 0.5, FINE_SLIP = 0.125;
//! The harmonics of the segment rate, from the pilot up to half the symbol rate.
constexpr int LINES = SEGMENT_SYMBOLS / 2;
constexpr int DELAYS = 4096; // in a segment
//! Over the mean of all delays. Noise passes once in 10⁴ searches, and a lone path gives 100.
constexpr float LEAST_SYNC_POWER = 18;
constexpr float LEAST_PATH_POWER = 9; // over the mean of what the stronger paths leave
//! In amplitude, over the strongest path's. A plain carrier's leakage looks like a faint sync.
constexpr float MOST_PILOT = 8;
constexpr size_t MOST_PATHS = 32, REFITS = 12; // after each new path

using lines = std::vector<gr_complex>;

//! Correlates a segment's lines with the sync's, at every delay.
class sync_correlator
{
public:
    struct peak {
        path strongest;
        float power, mean_power;
    };

    sync_correlator() : d_sync(LINES), d_transform(DELAYS, fft::INVERSE)
    {
        for (int line = 0; line < LINES; line++)
            for (size_t i = 0; i < SEGMENT_SYNC.size(); i++)
                d_sync[line] += SEGMENT_SYNC[i] * phasor(-double(i) * line / SEGMENT_SYMBOLS);
    }

    peak find(const lines& segment)
    {
        multiply_conj(segment.data(), d_sync.data(), LINES, d_transform.input());
        const gr_complex* sums = d_transform.run();
        std::array<float, DELAYS> power;
        powers(sums, DELAYS, power.data());
        const int best = std::max_element(power.begin(), power.end()) - power.begin();
        const path strongest{ sums[best] / energy_of(d_sync.data(), LINES),
                              double(best) * SEGMENT_SYMBOLS / DELAYS };
        return { strongest, power[best], energy_of(d_transform.input(), LINES) };
    }

    void remove(const path& known, lines& segment) const
    {
        lines delayed = d_sync;
        mix_down(delayed, known.delay / SEGMENT_SYMBOLS);
        add_scaled(delayed.data(), -known.gain, LINES, segment.data());
    }

private:
    lines d_sync;
    fft d_transform;
};

//! The lines of each chunk, with their phases at the search's first sample.
std::vector<lines> measure_chunks(const broadcast_search& search, int count, acquisition& found)
{
    const double length = CHUNK_SYMBOLS * found.samples_per_symbol;
    const double spacing = 1 / (SEGMENT_SYMBOLS * found.samples_per_symbol);
    std::vector<gr_complex> samples(static_cast<size_t>(length));
    chirp_transform transform({ int(samples.size()), 0 }, { LINES, 0 });
    transform.tune(spacing);

    std::complex<double> sum = 0;
    for (int i = 0; i < count; i++) {
        copy_usable(search.input.at(search.first + int64_t(i * length)), samples);
        sum += mean_of(samples.data(), samples.size());
    }
    // The radio's DC would fall on a line. But if it is where the pilot is, it is the pilot.
    found.dc =
        std::abs(found.pilot_frequency) * length > 1 ? gr_complex(sum / double(count)) : 0;

    std::vector<lines> chunks(count, lines(LINES));
    for (int i = 0; i < count; i++) {
        const int64_t first = i * length;
        copy_usable(search.input.at(search.first + first), samples);
        mix_down(samples, found.pilot_frequency, found.dc);
        transform.run(samples.data(), chunks[i].data());
        mix_down(chunks[i], spacing * first);
        const gr_complex turn = phasor(-found.pilot_frequency * first) / float(length * count);
        for (gr_complex& line : chunks[i])
            line = times(line, turn);
    }
    return chunks;
}

//! Refines the pilot's frequency and phase, and turns each chunk so that its pilot is real.
void follow_pilot(std::vector<lines>& chunks, acquisition& found)
{
    double turns = 0;
    for (size_t i = 1; i < chunks.size(); i++)
        turns += std::arg(times_conj(chunks[i][0], chunks[i - 1][0])) / TURN;
    const double turns_per_chunk = turns / (chunks.size() - 1);
    found.pilot_frequency += turns_per_chunk / (CHUNK_SYMBOLS * found.samples_per_symbol);
    found.pilot_phase = std::arg(chunks[0][0]) / TURN - turns_per_chunk / 2;
    for (lines& chunk : chunks) {
        const gr_complex turn = phasor(-std::arg(chunk[0]) / TURN);
        for (gr_complex& line : chunk)
            line = times(line, turn);
    }
}

//! The mean segment, as it is in the middle, if the last comes \p slip symbols late.
lines fold(const std::vector<lines>& chunks, double slip)
{
    lines segment(LINES), shifted;
    for (size_t i = 0; i < chunks.size(); i++) {
        shifted = chunks[i];
        mix_down(shifted, slip * (0.5 - (i + 0.5) / chunks.size()) / SEGMENT_SYMBOLS);
        add_scaled(shifted.data(), 1, LINES, segment.data());
    }
    return segment;
}

double best_slip(const std::vector<lines>& chunks,
                 double reach,
                 double step,
                 sync_correlator& correlator)
{
    double best = 0, best_power = 0;
    const int steps = std::ceil(reach / step);
    for (int i = -steps; i <= steps; i++)
        if (const float power = correlator.find(fold(chunks, i * step)).power;
            power > best_power)
            best = i * step, best_power = power;
    return best;
}

//! By matching pursuit, since the sync has too little power at the band's edges to divide by.
std::vector<path> find_paths(lines segment, sync_correlator& correlator)
{
    std::vector<path> paths;
    size_t refits = 0;
    while (paths.size() < MOST_PATHS) {
        const auto peak = correlator.find(segment);
        const float least = paths.empty() ? LEAST_SYNC_POWER : LEAST_PATH_POWER;
        if (!(peak.power > least * peak.mean_power))
            break;
        paths.push_back(peak.strongest);
        correlator.remove(peak.strongest, segment);
        // Paths that overlap mislead each other, so each is fitted again without the others.
        for (size_t fit = 0; fit < REFITS; fit++) {
            path& again = paths[refits++ % paths.size()];
            correlator.remove({ -again.gain, again.delay }, segment);
            again = correlator.find(segment).strongest;
            correlator.remove(again, segment);
        }
    }
    std::stable_sort(paths.begin(), paths.end(), [](const path& a, const path& b) {
        return std::norm(a.gain) > std::norm(b.gain);
    });
    return paths;
}

} // namespace

std::optional<acquisition> find_segments(const broadcast_search& search, double pilot)
{
    acquisition found{ search.sample_rate / SYMBOL_RATE, 0, pilot, 0, 0, {} };
    const double longest_chunk =
        CHUNK_SYMBOLS * found.samples_per_symbol * (1 + 2 * CLOCK_REACH);
    const int available =
        std::min<double>((search.end - search.first) / longest_chunk, FINE_CHUNKS);
    if (available < COARSE_CHUNKS)
        return {};

    sync_correlator correlator;
    double clock_reach = CLOCK_REACH;
    for (const auto& [count, step] :
         { std::pair(COARSE_CHUNKS, COARSE_SLIP), std::pair(available, FINE_SLIP) }) {
        std::vector<lines> chunks = measure_chunks(search, count, found);
        follow_pilot(chunks, found);
        const double symbols = count * CHUNK_SYMBOLS;
        const double slip = best_slip(chunks, clock_reach * symbols, step, correlator);
        const lines segment = fold(chunks, slip);
        found.paths = find_paths(segment, correlator);
        if (found.paths.empty() || std::abs(segment[0]) > MOST_PILOT * PILOT_LEVEL *
                                                              SEGMENT_SYMBOLS *
                                                              std::abs(found.paths[0].gain))
            return {};
        found.samples_per_symbol *= 1 + slip / symbols;
        found.symbol_time = (found.paths[0].delay - slip / 2) * found.samples_per_symbol;
        clock_reach = 1.5 * step / symbols;
    }

    // Delays are known only within a segment, and most echoes come after the strongest path.
    const double strongest = found.paths[0].delay, middle = SEGMENT_SYMBOLS / 4.0;
    for (path& each : found.paths)
        each.delay = middle + std::remainder(each.delay - strongest - middle, SEGMENT_SYMBOLS);
    return found;
}

} // namespace gr::backscatter::kernel::atsc
