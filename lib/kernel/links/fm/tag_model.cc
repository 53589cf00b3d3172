// SPDX-License-Identifier: GPL-3.0-or-later
#include "tag_model.h"

#include "kernel/dsp/numbers.h"
#include "multiplex.h"
#include <algorithm>

namespace gr::backscatter::kernel {

namespace {

using complex = std::complex<double>;

constexpr int DELAYS_TRIED = 128, NEWTON_STEPS = 3;
constexpr double CHANCE_MARGIN = 2; // times the mismatch that the doubts lead one to expect
constexpr double DESCRIBED_DOUBT = 0.01; // radians squared

struct tone_product {
    double speed;
    complex value;
};

//! The time, nearest to 0, at which the sum of Re(value·exp(-j·speed·time)) is greatest.
double best_time(const std::vector<tone_product>& products, double period)
{
    std::vector<double> sums(DELAYS_TRIED);
    for (const auto& [speed, value] : products) {
        const complex step = std::polar(1.0, -speed * period / DELAYS_TRIED);
        complex turned = value;
        for (double& sum : sums)
            sum += turned.real(), turned *= step;
    }
    const double best = std::max_element(sums.begin(), sums.end()) - sums.begin();
    double time = period * best / DELAYS_TRIED;
    for (int step = 0; step < NEWTON_STEPS; step++) {
        double slope = 0, bend = 0;
        for (const auto& [speed, value] : products) {
            const complex turned = value * std::polar(1.0, -speed * time);
            slope += speed * turned.imag();
            bend += squared(speed) * turned.real();
        }
        time += bend > 0 ? slope / bend : 0;
    }
    return std::remainder(time, period);
}

//! In which all tones repeat.
double period_of(const tag_model& tag)
{
    return TURN / std::abs(tag.tones[1].speed - tag.tones[0].speed);
}

} // namespace

tag_model tag_model::ideal(const tone_config& config)
{
    tag_model tag{ {}, config.plan.bits_per_group };
    for (const unsigned harmonic : config.plan.harmonics) {
        const double hz = TONE_STEP_HZ * harmonic;
        tag.tones.push_back(
            { TURN * hz, -config.matched_deviation / config.plan.groups() / hz });
    }
    return tag;
}

tag_model tag_model::described(const tone_config& config)
{
    tag_model tag = ideal(config);
    tag.shift_error = config.shift_error;
    tag.clock_error = config.clock_error;
    tag.coupling = config.coupling;
    for (size_t k = 0; k < tag.tones.size(); k++) {
        const complex gain = k < config.plan.gains.size() ? config.plan.gains[k] : 1;
        tag.tones[k].doubt = gain == 0.0 ? UNKNOWN : DESCRIBED_DOUBT;
        tag.tones[k].swing *= gain == 0.0 ? 1 : gain / (1 + tag.clock_error);
    }
    return tag;
}

complex tag_model::gain(size_t tone, const tag_model& ideal) const
{
    const complex ratio = tones[tone].swing / ideal.tones[tone].swing;
    return tones[tone].is_known() ? ratio * (1 + clock_error) : 0;
}

size_t tag_model::tone_of(size_t symbol, size_t group) const
{
    const size_t later_bits = (groups() - 1 - group) * bits_per_group;
    return (group << bits_per_group) + (symbol >> later_bits) % (1 << bits_per_group);
}

double tag_model::mean_phase(size_t symbol) const
{
    double mean = 0;
    for (size_t group = 0; group < groups(); group++)
        mean -= tones[tone_of(symbol, group)].swing.real();
    return mean;
}

bool tag_model::knows_all_tones() const
{
    return std::all_of(
        tones.begin(), tones.end(), [](const tone& each) { return each.is_known(); });
}

void tag_model::scale(double factor)
{
    for (tone& each : tones)
        each.swing *= factor;
}

void tag_model::begin_later(double seconds)
{
    for (tone& each : tones)
        each.swing *= std::polar(1.0, each.speed * seconds);
}

likeness likeness_of(const tag_model& tag, const tag_model& other)
{
    std::vector<tone_product> products;
    double own_power = 0, other_power = 0, doubts = 0;
    for (size_t k = 0; k < tag.tones.size(); k++) {
        const tag_model::tone &a = tag.tones[k], &b = other.tones[k];
        if (!a.is_known() || !b.is_known())
            continue;
        products.push_back({ a.speed, a.swing * std::conj(b.swing) });
        own_power += std::norm(a.swing);
        other_power += std::norm(b.swing);
        doubts += a.doubt + b.doubt;
    }
    if (!(other_power > 0))
        return {};

    const double later = best_time(products, period_of(tag));
    double shared = 0;
    for (const auto& [speed, value] : products)
        shared += (value * std::polar(1.0, -speed * later)).real();
    const double left = own_power - squared(shared) / other_power - CHANCE_MARGIN * doubts;
    return { later, shared / other_power, left / 2 / products.size() * tag.groups() };
}

} // namespace gr::backscatter::kernel
