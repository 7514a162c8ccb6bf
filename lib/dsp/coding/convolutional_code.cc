// SPDX-License-Identifier: GPL-3.0-or-later
#include "convolutional_code.h"

#include "dsp/core/bits.h"
#include "dsp/core/simd.h"

#include <gnuradio/fec/cc_encoder.h>

namespace gr::fbmc_oqam::dsp {
namespace {

constexpr int polynomials[] = {109, 79}, states = 64, word_steps = 16;
/// A typical soft value and the largest. Paths differ by at most 12 of the largest and gain 32
/// between two normalisations, which fits in 16 bits.
constexpr float typical_soft = 64, largest_soft = 500;

template <int Lanes>
struct shorts {
    typedef int16_t metrics __attribute__((vector_size(2 * Lanes)));
    typedef uint16_t words __attribute__((vector_size(2 * Lanes)));
};

/// A state is the last six bits, newest lowest, so states i and i + 32 lead to 2i and 2i + 1.
/// Both polynomials use the first and last bit: the four branches have metrics m, -m, -m, m.
template <int Lanes>
void add_compare_select(const int16_t* soft, size_t words, uint16_t* decisions)
{
    using metrics = typename shorts<Lanes>::metrics;
    using bits = typename shorts<Lanes>::words;
    constexpr int groups = states / 2 / Lanes;
    constexpr std::make_integer_sequence<int, Lanes> lanes;

    metrics sign[2][groups], path[2 * groups];
    for (int i = 0; i < states / 2; ++i)
        for (int j = 0; j < 2; ++j)
            sign[j][i / Lanes][i % Lanes] = __builtin_parity(2 * i & polynomials[j]) ? 1 : -1;
    for (metrics& group : path)
        group = metrics{} - 8000;
    path[0][0] = 0;

    for (size_t word = 0; word < words; ++word, decisions += states) {
        // Each state carries its own path's last decisions, so that tracing back takes them whole.
        bits trail[2 * groups] = {};
        for (int step = 0; step < word_steps; ++step, soft += 2) {
            const uint16_t mark = 0x8000 >> step;
            metrics next[2 * groups];
            bits next_trail[2 * groups];
            for (int g = 0; g < groups; ++g) {
                const metrics m = sign[0][g] * soft[0] + sign[1][g] * soft[1];
                const bits low_trail = trail[g], high_trail = trail[groups + g] | mark;
                const auto select = [=](metrics low, metrics high) {
                    const bits is_high = bits((low - high) >> 15);
                    return std::pair(low > high ? low : high,
                                     (high_trail & is_high) | (low_trail & ~is_high));
                };
                const auto even = select(path[g] + m, path[groups + g] - m);
                const auto odd = select(path[g] - m, path[groups + g] + m);
                next[2 * g] = simd::interleave<0>(even.first, odd.first, lanes);
                next[2 * g + 1] = simd::interleave<Lanes / 2>(even.first, odd.first, lanes);
                next_trail[2 * g] = simd::interleave<0>(even.second, odd.second, lanes);
                next_trail[2 * g + 1] = simd::interleave<Lanes / 2>(even.second, odd.second, lanes);
            }
            for (int g = 0; g < 2 * groups; ++g) {
                path[g] = next[g];
                trail[g] = next_trail[g];
            }
        }
        const int16_t reference = path[0][0];
        for (int g = 0; g < 2 * groups; ++g) {
            std::memcpy(decisions + g * Lanes, &trail[g], sizeof(bits));
            path[g] -= reference;
        }
    }
}

} // namespace

convolutional_code::convolutional_code(size_t most_bits)
    : d_encoder(gr::fec::code::cc_encoder::make(most_bits, 7, 2, {polynomials[0], polynomials[1]},
                                                0, CC_TERMINATED))
{
}

void convolutional_code::encode(const uint8_t* bits, size_t count, uint8_t* coded)
{
    d_encoder->set_frame_size(count);
    d_encoder->generic_work(const_cast<uint8_t*>(bits), coded);
}

void convolutional_code::decode(const float* ratios, size_t count, uint8_t* bits)
{
    const size_t steps = count + tail, words = ceil_div(steps, word_steps);
    // Up to a whole word, the encoder is known to go on with zeros.
    d_soft.assign(2 * words * word_steps, -largest_soft);
    d_decisions.resize(words * states);
    simd::run([=, soft = d_soft.data(), decisions = d_decisions.data()](auto unit) {
        float total = 1e-30f;
#pragma omp simd reduction(+ : total)
        for (size_t i = 0; i < 2 * steps; ++i)
            total += std::abs(ratios[i]);
        const float scale = typical_soft / (total / (2 * steps));
#pragma omp simd
        for (size_t i = 0; i < 2 * steps; ++i) {
            const float size = std::abs(ratios[i]) * scale + 0.5f;
            soft[i] = int(std::copysign(size < largest_soft ? size : largest_soft, ratios[i]));
        }
        add_compare_select<2 * unit.width>(soft, words, decisions);
    });

    // A decision is the bit that left the register, six steps after it came in.
    d_packed.resize(2 * words);
    unsigned state = 0;
    for (size_t word = words; word-- > 0;) {
        const unsigned trail = d_decisions[word * states + state];
        d_packed[2 * word] = trail >> 8;
        d_packed[2 * word + 1] = trail;
        state = trail >> (word_steps - tail);
    }
    d_unpacked.resize(words * word_steps);
    unpack_bits(d_packed.data(), d_packed.size(), d_unpacked.data());
    std::copy_n(d_unpacked.begin() + tail, count, bits);
}

} // namespace gr::fbmc_oqam::dsp
