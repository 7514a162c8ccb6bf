// SPDX-License-Identifier: GPL-3.0-or-later
#include "pattern_map.h"

namespace gr::fbmc_oqam::dsp {
namespace {

/// out += sign * matrix * in, or the same with its transpose.
void add_product(const sparse_matrix& matrix, bool transposed, float sign, const float* in,
                 float* out)
{
    const auto &to = transposed ? matrix.columns : matrix.rows,
               &from = transposed ? matrix.rows : matrix.columns;
    for (size_t i = 0; i < matrix.values.size(); ++i)
        out[to[i]] += sign * matrix.values[i] * in[from[i]];
}

} // namespace

pattern_map::pattern_map(const carrier_plan& plan)
    : d_subcarriers(plan.subcarriers), d_pattern(plan.pattern), d_at_pilots(plan.pilots.size()),
      d_slots(2 * d_pattern->constant.size())
{
}

void pattern_map::allocate(const cfloat* data, size_t groups, uint64_t, cfloat* out)
{
    const pilot_pattern& pattern = *d_pattern;
    for (const float* next = as_floats(data); groups-- > 0; out += pattern.constant.size()) {
        std::fill_n(out, pattern.constant.size(), 0);
        for (const int slot : pattern.data_slots)
            as_floats(out)[slot] = *next++;
        std::fill(d_at_pilots.begin(), d_at_pilots.end(), 0);
        add_product(pattern.measure, false, 1, as_floats(out), d_at_pilots.data());
        add_product(pattern.cancel, false, -1, d_at_pilots.data(), as_floats(out));
        std::transform(pattern.constant.begin(), pattern.constant.end(), out, out, std::plus<>());
    }
}

void pattern_map::extract(const cfloat* in, size_t groups, cfloat* data)
{
    const pilot_pattern& pattern = *d_pattern;
    for (float* next = as_floats(data); groups-- > 0; in += pattern.constant.size()) {
        std::transform(as_floats(in), as_floats(in) + d_slots.size(),
                       as_floats(pattern.echo.data()), d_slots.begin(), std::minus<>());
        if (pattern.is_spread) {
            std::fill(d_at_pilots.begin(), d_at_pilots.end(), 0);
            add_product(pattern.cancel, true, 1, d_slots.data(), d_at_pilots.data());
            add_product(pattern.measure, true, -1, d_at_pilots.data(), d_slots.data());
        }
        for (const int slot : pattern.data_slots)
            *next++ = d_slots[slot];
    }
}

void pattern_map::extract(const float* in, size_t groups, float* data) const
{
    const auto& slots = d_pattern->data_slots;
    for (; groups-- > 0; in += d_pattern->constant.size())
        for (size_t i = 0; i < slots.size(); i += 2)
            *data++ = 0.5f * (in[slots[i] / 2] + in[slots[i + 1] / 2]);
}

} // namespace gr::fbmc_oqam::dsp
