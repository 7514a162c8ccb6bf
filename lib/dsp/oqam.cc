// SPDX-License-Identifier: GPL-3.0-or-later
#include "oqam.h"

#include "simd.h"

namespace gr::fbmc_oqam::dsp {
namespace {

// With c = a + jb and s = j^(k + 2l) on even k, the half-symbols are s a and j s b; with
// s = j^(k - 1 + 2l) on odd k, they are j s b and -s a. s is real and changes sign every two
// subcarriers and every symbol, so all that staggering does is to mask floats and flip signs.
// The tables cover four subcarriers, repeated to fill the widest vector.
constexpr int period = simd::max_width;
constexpr float first_half[period] = {1, 0, 0, 1, -1, 0, 0, -1, 1, 0, 0, 1, -1, 0, 0, -1};
constexpr float second_half[period] = {0, 1, -1, 0, 0, -1, 1, 0, 0, 1, -1, 0, 0, -1, 1, 0};

/// Calls apply(load, store, i, first, second) over a vector's floats with the factors of the two
/// half-symbols, on whole SIMD vectors and then on single floats.
template <class Apply>
void for_each_float(int subcarriers, uint64_t symbol, Apply apply)
{
    const float sign = symbol % 2 ? -1 : 1;
    simd::run([=](auto unit) {
        int i = 0;
        for (; i + unit.width <= 2 * subcarriers; i += unit.width)
            apply(unit.load, unit.store, i, sign * unit.load(first_half + i % period),
                  sign * unit.load(second_half + i % period));
        for (; i < 2 * subcarriers; ++i)
            apply([](const float* from) { return *from; },
                  [](float* to, float value) { *to = value; }, i, sign * first_half[i % period],
                  sign * second_half[i % period]);
    });
}

} // namespace

void oqam_stagger(const cfloat* in, size_t symbols, int subcarriers, uint64_t first_symbol,
                  cfloat* out)
{
    for (size_t l = 0; l < symbols; ++l, in += subcarriers, out += 2 * subcarriers)
        for_each_float(subcarriers, first_symbol + l,
                       [=](auto load, auto store, int i, auto first, auto second) {
                           const auto value = load(as_floats(in) + i);
                           store(as_floats(out) + i, value * first);
                           store(as_floats(out + subcarriers) + i, value * second);
                       });
}

void oqam_destagger(const cfloat* in, size_t symbols, int subcarriers, uint64_t first_symbol,
                    cfloat* out)
{
    for (size_t l = 0; l < symbols; ++l, in += 2 * subcarriers, out += subcarriers)
        for_each_float(subcarriers, first_symbol + l,
                       [=](auto load, auto store, int i, auto first, auto second) {
                           store(as_floats(out) + i,
                                 load(as_floats(in) + i) * first +
                                     load(as_floats(in + subcarriers) + i) * second);
                       });
}

void oqam_merge_variance(const float* in, size_t symbols, int subcarriers, float* out)
{
    for (size_t l = 0; l < symbols; ++l, in += 2 * subcarriers, out += subcarriers)
        for (int k = 0; k < subcarriers; ++k)
            out[k] = 0.5f * (in[k] + in[subcarriers + k]);
}

} // namespace gr::fbmc_oqam::dsp
