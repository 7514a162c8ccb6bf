// SPDX-License-Identifier: GPL-3.0-or-later
#include "pilot_writer.h"

#include "dsp/core/matrix.h"

namespace gr::fbmc_oqam::dsp {
namespace {

/// Subcarriers on either side whose interference counts.
constexpr int width = 3;

/// What the analysis bank makes of a pulse that is some half-symbols later and some subcarriers
/// higher than its own, on an even subcarrier. Entry [reach][width] is the pulse itself.
matrix<cdouble> responses(const carrier_plan& plan, int reach)
{
    const auto& taps = plan.prototype;
    const int length = int(taps.size());
    matrix<cdouble> table(2 * reach + 1, 2 * width + 1);
    std::vector<cdouble> own(length);
    for (int higher = -width; higher <= width; ++higher) {
        for (int i = 0; i < length; ++i)
            own[i] = double(taps[i]) *
                     std::polar(1.0, pi * higher * (2 * i - length + 1) / plan.subcarriers);
        for (int later = -reach; later <= reach; ++later) {
            const int delay = later * plan.subcarriers / 2;
            for (int i = std::max(delay, 0); i < std::min(length, length + delay); ++i)
                table[reach + later][width + higher] += own[i] * double(taps[i - delay]);
        }
    }
    return table;
}

} // namespace

pilot_writer::pilot_writer(const sparse_pilots& pilots)
    : d_pilots(pilots), d_taps(pilots.columns.size())
{
    const carrier_plan& plan = pilots.plan;
    const int size = plan.subcarriers, symbols = int(ceil_div(plan.prototype.size(), size)),
              reach = 2 * symbols + 1;
    const auto table = responses(plan, reach);
    for (size_t p = 0; p < d_taps.size(); ++p) {
        const int own = plan.bin(plan.pilots[p]);
        const auto added_by = [&](int half, int higher) {
            const int bin = wrap(own + higher, size);
            // An even prototype is centred between two samples, so the bins' phases do not wrap.
            const bool is_flipped = bin != own + higher && plan.prototype.size() % 2 == 0;
            cdouble sum;
            for (const int part : {0, 1})
                sum += table[reach + half - part][width + higher] *
                       cdouble(power_of_j(2 * (own * part + bin * (half - part) + is_flipped)));
            return cfloat(sum) * power_of_j(bin + half - own / 2 * 2) / pilots.gain();
        };
        for (int later = -symbols; later <= symbols; ++later)
            for (int higher = -width; higher <= width; ++higher) {
                const int bin = wrap(own + higher, size);
                const tap each{later, bin, added_by(2 * later + bin % 2, higher),
                               added_by(2 * later + 1 - bin % 2, higher)};
                if (power(each.of_real) + power(each.of_imag) > 1e-12f)
                    d_taps[p].push_back(each);
            }
    }
}

void pilot_writer::execute(cfloat* vectors, index_run symbols)
{
    const carrier_plan& plan = d_pilots.plan;
    const auto for_each_pilot = [&](auto use) {
        for (int l = symbols.first; l < symbols.end(); ++l)
            for (size_t p = 0, count = d_pilots.are_in(l) ? d_taps.size() : 0; p < count; ++p)
                use(l, p, vectors[l * plan.subcarriers + plan.bin(plan.pilots[p])]);
    };
    for_each_pilot([this](size_t l, size_t p, cfloat& cell) { cell = d_pilots.value(p, l); });
    d_values.clear();
    for_each_pilot([&](size_t l, size_t p, cfloat& cell) {
        cfloat sum;
        for (const tap& each : d_taps[p])
            if (const size_t row = l + each.later; row - symbols.first < size_t(symbols.count)) {
                const cfloat other = vectors[row * plan.subcarriers + each.bin];
                sum += each.of_real * other.real() + each.of_imag * other.imag();
            }
        d_values.push_back(2.f * cell - sum);
    });
    for_each_pilot(
        [value = d_values.data()](size_t, size_t, cfloat& cell) mutable { cell = *value++; });
}

} // namespace gr::fbmc_oqam::dsp
