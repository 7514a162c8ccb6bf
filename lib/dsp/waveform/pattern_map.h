// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "carrier_map.h"

namespace gr::fbmc_oqam::dsp {

/// What carrier_map is to the comb, for a plan with a pilot_pattern. It works on whole groups
/// of vectors, and treats the two axes of a QAM symbol as two real values.
class pattern_map
{
public:
    explicit pattern_map(const carrier_plan& plan);

    int subcarriers() const { return d_subcarriers; }
    /// Vectors in a group, and the data symbols in them.
    size_t group() const { return d_pattern->constant.size() / d_subcarriers; }
    size_t data_size() const { return d_pattern->data_slots.size() / 2; }

    void allocate(const cfloat* data, size_t groups, uint64_t, cfloat* out);
    void extract(const cfloat* in, size_t groups, cfloat* data);
    /// Variances: each symbol gets the mean of those of its two slots.
    void extract(const float* in, size_t groups, float* data) const;

private:
    int d_subcarriers;
    std::shared_ptr<const pilot_pattern> d_pattern;
    std::vector<float> d_at_pilots, d_slots;
};

/// Calls use() with the map that the plan needs.
template <class Use>
auto with_map(const carrier_plan& plan, Use use)
{
    return plan.pattern ? use(pattern_map(plan)) : use(carrier_map(plan));
}

} // namespace gr::fbmc_oqam::dsp
