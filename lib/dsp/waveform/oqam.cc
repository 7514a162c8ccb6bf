// SPDX-License-Identifier: GPL-3.0-or-later
#include "oqam.h"

#include "dsp/core/simd.h"

namespace gr::fbmc_oqam::dsp {
namespace {

// With c = a + jb and s = j^(k + 2l) on even k, the half-symbols are s a and j s b; with
// s = j^(k - 1 + 2l) on odd k, they are j s b and -s a. s is real and changes sign every two
// subcarriers and every symbol, so all that staggering does is to mask floats and flip signs.
// The tables repeat every four subcarriers, for as long as a vector may read on.
constexpr int period = 8;
constexpr float first_half[period + simd::max_width] = {1,  0, 0, 1,  -1, 0, 0, -1, 1,  0, 0, 1,
                                                        -1, 0, 0, -1, 1,  0, 0, 1,  -1, 0, 0, -1};
constexpr float second_half[period + simd::max_width] = {0, 1,  -1, 0, 0, -1, 1,  0, 0, 1,  -1, 0,
                                                         0, -1, 1,  0, 0, 1,  -1, 0, 0, -1, 1,  0};

/// Calls apply(unit, i, first, second) along a vector's floats, with the factors of the two
/// half-symbols.
template <class Apply>
void for_each_float(int subcarriers, uint64_t symbol, Apply apply)
{
    const float sign = symbol % 2 ? -1 : 1;
    simd::run([=](auto widest) {
        simd::for_each_vector(widest, 2 * subcarriers, [=](auto unit, unsigned i) {
            apply(unit, i, sign * unit.load(first_half + i % period),
                  sign * unit.load(second_half + i % period));
        });
    });
}

} // namespace

void oqam_stagger(const cfloat* in, size_t symbols, int subcarriers, uint64_t first_symbol,
                  cfloat* out)
{
    for (size_t l = 0; l < symbols; ++l, in += subcarriers, out += 2 * subcarriers)
        for_each_float(subcarriers, first_symbol + l,
                       [=](auto unit, int i, auto first, auto second) {
                           const auto value = unit.load(as_floats(in) + i);
                           unit.store(as_floats(out) + i, value * first);
                           unit.store(as_floats(out + subcarriers) + i, value * second);
                       });
}

void oqam_destagger(const cfloat* in, size_t symbols, int subcarriers, uint64_t first_symbol,
                    cfloat* out)
{
    for (size_t l = 0; l < symbols; ++l, in += 2 * subcarriers, out += subcarriers)
        for_each_float(subcarriers, first_symbol + l,
                       [=](auto unit, int i, auto first, auto second) {
                           unit.store(as_floats(out) + i,
                                      unit.load(as_floats(in) + i) * first +
                                          unit.load(as_floats(in + subcarriers) + i) * second);
                       });
}

void oqam_merge_variance(const float* in, size_t symbols, int subcarriers, float* out)
{
    simd::run([=](auto widest) {
        for (size_t l = 0; l < symbols; ++l)
            simd::for_each_vector(widest, subcarriers, [=](auto unit, int k) {
                const float* first = in + 2 * l * subcarriers + k;
                unit.store(out + l * subcarriers + k,
                           0.5f * (unit.load(first) + unit.load(first + subcarriers)));
            });
    });
}

} // namespace gr::fbmc_oqam::dsp
