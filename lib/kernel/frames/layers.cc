// SPDX-License-Identifier: GPL-3.0-or-later
#include "layers.h"

#include "line_decoder.h"

#include <algorithm>
#include <cmath>

namespace gr::backscatter::kernel {
namespace {

constexpr double CERTAIN = 25; // for a bit without a rival

uint8_t parity(uint64_t word) { return __builtin_parityll(word); }

soft_bits unstuffed(const frame_layer& layer, const std::vector<double>& llrs)
{
    std::vector<double> data;
    for (size_t i = 0; i < llrs.size(); i++) {
        const auto [tap, constant] = layer.taps[i % layer.taps.size()];
        if (tap == 0)
            continue;
        const size_t at = i / layer.taps.size() * layer.data_bits + __builtin_ctzll(tap);
        data.resize(std::max(data.size(), at + 1));
        data[at] += constant ? -llrs[i] : llrs[i];
    }
    return from_llrs(data);
}

soft_bits likeliest_words(const frame_layer& layer, const std::vector<double>& llrs)
{
    constexpr size_t RIVALS_KEPT = 2;
    soft_bits data;
    std::vector<std::pair<double, uint64_t>> words(size_t{ 1 } << layer.data_bits);
    for (size_t at = 0; at + layer.taps.size() <= llrs.size(); at += layer.taps.size()) {
        for (uint64_t word = 0; word < words.size(); word++) {
            words[word] = { 0, word };
            for (size_t i = 0; i < layer.taps.size(); i++)
                words[word].first -=
                    (parity(word & layer.taps[i].first) ^ layer.taps[i].second) * llrs[at + i];
        }
        std::partial_sort(words.begin(), words.begin() + RIVALS_KEPT + 1, words.end());
        const auto [least, best] = words[0];
        double all = 0;
        for (const auto& word : words)
            all += std::exp(least - word.first);
        data.confidence /= all;
        for (size_t k = 1; k <= RIVALS_KEPT; k++)
            data.rivals.push_back({ float(words[k].first - least),
                                    uint32_t(data.bits.size()),
                                    words[k].second ^ best });
        for (unsigned i = 0; i < layer.data_bits; i++)
            data.bits.push_back(best >> i & 1);
    }
    return data;
}

struct span {
    size_t first, end;
};

span span_in(const frame_layer& layer, size_t bits)
{
    const auto index = [bits](layer_edge edge) {
        const size_t distance = std::min<size_t>(edge.bits, bits);
        return edge.is_from_end ? bits - distance : distance;
    };
    return { index(layer.first), std::max(index(layer.first), index(layer.end)) };
}

void whiten(const frame_layer& layer, size_t first, size_t end, bit_vector& bits)
{
    for (size_t k = first; k < std::min(end, bits.size()); k++)
        bits[k] ^= layer.mask[(k - first) % layer.mask.size()];
}

size_t coded_length(const frame_layer& layer, size_t bits)
{
    if (layer.type == frame_layer::kind::WHITENING)
        return bits;
    if (layer.type == frame_layer::kind::CONVOLUTION)
        return (bits + layer.tail_bits) * longest_branch(layer.code);
    // Stuffing that follows its data is left out of a last block that is not whole.
    const size_t blocks = bits / layer.data_bits, rest = bits % layer.data_bits;
    const bool is_cut = is_stuffing(layer) && layer.taps[0].first == 1;
    return blocks * layer.taps.size() + (rest == 0 ? 0 : is_cut ? rest : layer.taps.size());
}

bit_vector coded(const frame_layer& layer, bit_vector bits)
{
    bit_vector air;
    if (layer.type == frame_layer::kind::CONVOLUTION) {
        bits.resize(bits.size() + layer.tail_bits);
        encode_line(layer.code, 0, bits, air);
        return air;
    }
    for (size_t at = 0; at < bits.size(); at += layer.data_bits) {
        uint64_t word = 0;
        for (size_t i = 0; i < layer.data_bits && at + i < bits.size(); i++)
            word |= uint64_t{ bits[at + i] } << i;
        for (const auto& [tap, constant] : layer.taps)
            air.push_back(parity(word & tap) ^ constant);
    }
    air.resize(coded_length(layer, bits.size()));
    return air;
}

soft_bits decoded(const frame_layer& layer, const std::vector<double>& llrs, bool is_whole)
{
    if (layer.type == frame_layer::kind::BLOCK)
        return is_stuffing(layer) ? unstuffed(layer, llrs) : likeliest_words(layer, llrs);
    const size_t count = llrs.size() / longest_branch(layer.code);
    return decode_line(layer.code, 0, llrs, count, { 0, is_whole }, true).data;
}

//! Up to \p most bits of \p part. Its rivals must not reach into what is appended next.
void append(soft_bits& whole, const soft_bits& part, size_t most = SIZE_MAX)
{
    const size_t size = std::min(most, part.bits.size());
    for (auto [cost, first, flips] : part.rivals) {
        if (first < size && size - first < 64)
            flips &= (uint64_t{ 1 } << (size - first)) - 1;
        if (first < size && flips)
            whole.rivals.push_back({ cost, uint32_t(whole.bits.size() + first), flips });
    }
    whole.bits.insert(whole.bits.end(), part.bits.begin(), part.bits.begin() + size);
    whole.confidence *= part.confidence;
}

//! \p air may end anywhere.
soft_bits undo_span(const frame_layer& layer, soft_bits air, span own)
{
    if (layer.type == frame_layer::kind::WHITENING) {
        whiten(layer, own.first, own.end, air.bits);
        return air;
    }
    if (air.bits.size() <= own.first)
        return air;
    const std::vector<double> llrs = to_llrs(air);
    const size_t air_end = own.first + coded_length(layer, own.end - own.first);
    const auto first = llrs.begin() + own.first;
    const auto end = llrs.begin() + std::min(air_end, llrs.size());
    soft_bits data = from_llrs({ llrs.begin(), first });
    append(data, decoded(layer, { first, end }, air_end <= llrs.size()), own.end - own.first);
    append(data, from_llrs({ end, llrs.end() }));
    return data;
}

} // namespace

soft_bits from_llrs(const std::vector<double>& llrs)
{
    soft_bits soft;
    for (const double llr : llrs) {
        soft.rivals.push_back({ float(std::abs(llr)), uint32_t(soft.bits.size()), 1 });
        soft.bits.push_back(llr > 0);
        soft.confidence /= 1 + std::exp(-std::abs(llr));
    }
    return soft;
}

std::vector<double> to_llrs(const soft_bits& soft)
{
    std::vector<double> llrs(soft.bits.size(), CERTAIN);
    for (const auto& [cost, first, flips] : soft.rivals) {
        for (size_t k = first, left = flips; left && k < llrs.size(); k++, left >>= 1)
            llrs[k] = left & 1 ? std::min<double>(llrs[k], cost + 1e-9) : llrs[k];
    }
    for (size_t k = 0; k < llrs.size(); k++)
        llrs[k] *= soft.bits[k] ? 1 : -1;
    return llrs;
}

bool is_stuffing(const frame_layer& layer)
{
    return layer.type == frame_layer::kind::BLOCK &&
           std::all_of(layer.taps.begin(), layer.taps.end(), [](const auto& tap) {
               return __builtin_popcountll(tap.first) <= 1;
           });
}

bool covers_all(const frame_layer& layer)
{
    return !layer.first.is_from_end && layer.end.is_from_end &&
           layer.first.bits + layer.end.bits == 0;
}

size_t length_after(const frame_layer& layer, size_t bits)
{
    const auto [first, end] = span_in(layer, bits);
    return bits - (end - first) + coded_length(layer, end - first);
}

size_t start_after(const frame_layer& layer, size_t bits, size_t shortest)
{
    const auto [first, end] = span_in(layer, shortest);
    if (bits <= first || layer.first.is_from_end)
        return std::min(bits, first);
    const size_t later = layer.end.is_from_end ? 0 : bits - std::min(bits, end);
    return first + coded_length(layer, std::min(bits, end) - first) + later;
}

bit_vector apply(const frame_layer& layer, bit_vector bits)
{
    const auto [first, end] = span_in(layer, bits.size());
    if (layer.type == frame_layer::kind::WHITENING) {
        whiten(layer, first, end, bits);
        return bits;
    }
    const bit_vector air = coded(layer, { bits.begin() + first, bits.begin() + end });
    bits.insert(bits.erase(bits.begin() + first, bits.begin() + end), air.begin(), air.end());
    return bits;
}

soft_bits undo(const frame_layer& layer, soft_bits air, size_t bits)
{
    if (!covers_all(layer))
        return undo_span(layer, std::move(air), span_in(layer, bits));
    if (layer.type == frame_layer::kind::WHITENING)
        return undo_start(layer, std::move(air));
    soft_bits data = decoded(layer, to_llrs(air), true);
    data.bits.resize(data.bits.size() - std::min<size_t>(data.bits.size(), layer.tail_bits));
    return data;
}

soft_bits undo_start(const frame_layer& layer, soft_bits air)
{
    if (layer.first.is_from_end)
        return air;
    // A span that takes in the varying field ends beyond what is there.
    const size_t end =
        layer.end.is_from_end ? layer.first.bits + air.bits.size() + 1 : layer.end.bits;
    return undo_span(layer, std::move(air), { layer.first.bits, end });
}

} // namespace gr::backscatter::kernel
