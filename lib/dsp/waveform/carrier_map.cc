// SPDX-License-Identifier: GPL-3.0-or-later
#include "carrier_map.h"

namespace gr::fbmc_oqam::dsp {

carrier_map::carrier_map(const carrier_plan& plan) : d_plan(plan)
{
    for (const int k : plan.data)
        d_bins.push_back(plan.bin(k));
    for (const auto run : runs_of(d_bins, 1))
        d_runs.push_back({d_bins[run.first], run.count});
    for (const int parity : {0, 1}) {
        d_pilots[parity].resize(plan.subcarriers);
        for (size_t p = 0; p < plan.pilots.size(); ++p)
            d_pilots[parity][plan.bin(plan.pilots[p])] = plan.pilot_value(p, parity);
    }
}

void carrier_map::allocate(const cfloat* data, size_t vectors, uint64_t first_symbol,
                           cfloat* out) const
{
    for (size_t l = 0; l < vectors; ++l, out += subcarriers()) {
        std::copy_n(d_pilots[(first_symbol + l) % 2].data(), subcarriers(), out);
        for (const int bin : d_bins)
            out[bin] = *data++;
    }
}

} // namespace gr::fbmc_oqam::dsp
