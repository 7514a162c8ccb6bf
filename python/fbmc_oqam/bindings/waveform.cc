// SPDX-License-Identifier: GPL-3.0-or-later
// The kernels that make and unmake the waveform, each on one whole burst.
#include "arrays.h"

#include "dsp/carrier_map.h"
#include "dsp/oqam.h"
#include "dsp/polyphase.h"
#include "dsp/qam.h"

#include <gnuradio/fbmc_oqam/dsp/filterbank.h>

namespace {

using taps = std::vector<float>;

array<cfloat> synthesise(const array<cfloat>& vectors, int size, const taps& prototype)
{
    dsp::synthesis_bank bank(size, prototype);
    const size_t count = rows_of(vectors, size), body = bank.output_size(count);
    auto samples = make_array<cfloat>(bank.samples_in(count));
    bank.execute(vectors.data(), count, samples.mutable_data());
    bank.finish(samples.mutable_data() + body);
    return samples;
}

array<cfloat> analyse(const array<cfloat>& samples, int size, const taps& prototype)
{
    dsp::analysis_bank bank(size, prototype);
    auto vectors = make_array<cfloat>(bank.output_size(samples.size()), size);
    bank.execute(samples.data(), samples.size(), vectors.mutable_data());
    return vectors;
}

array<cfloat> stagger(const array<cfloat>& symbols, int size)
{
    const size_t count = rows_of(symbols, dsp::checked_subcarriers(size));
    auto halves = make_array<cfloat>(2 * count, size);
    dsp::oqam_stagger(symbols.data(), count, size, 0, halves.mutable_data());
    return halves;
}

array<cfloat> destagger(const array<cfloat>& halves, int size)
{
    const size_t count = rows_of(halves, dsp::checked_subcarriers(size)) / 2;
    auto symbols = make_array<cfloat>(count, size);
    dsp::oqam_destagger(halves.data(), count, size, 0, symbols.mutable_data());
    return symbols;
}

array<cfloat> map_bits(const array<uint8_t>& bits, int bits_per_symbol)
{
    const dsp::qam points(bits_per_symbol);
    auto symbols = make_array<cfloat>(bits.size() / bits_per_symbol);
    points.map(bits.data(), symbols.size(), symbols.mutable_data());
    return symbols;
}

array<uint8_t> decide(const array<cfloat>& symbols, int bits_per_symbol)
{
    const dsp::qam points(bits_per_symbol);
    auto bits = make_array<uint8_t>(symbols.size() * bits_per_symbol);
    points.decide(symbols.data(), symbols.size(), bits.mutable_data());
    return bits;
}

array<cfloat> allocate(const array<cfloat>& data, const dsp::carrier_plan& plan)
{
    const dsp::carrier_map map(plan);
    const size_t count = data.size() / map.data_size();
    auto vectors = make_array<cfloat>(count, plan.subcarriers);
    map.allocate(data.data(), count, 0, vectors.mutable_data());
    return vectors;
}

array<cfloat> extract(const array<cfloat>& vectors, const dsp::carrier_plan& plan)
{
    const dsp::carrier_map map(plan);
    const size_t count = rows_of(vectors, plan.subcarriers);
    auto data = make_array<cfloat>(count * map.data_size());
    map.extract(vectors.data(), count, data.mutable_data());
    return data;
}

} // namespace

void bind_waveform(py::module_& module)
{
    using indices = std::vector<int>;
    py::class_<dsp::carrier_plan>(module, "CarrierPlan")
        .def(py::init<int, taps, indices, indices, int>(), "subcarriers"_a, "prototype"_a, "data"_a,
             "pilots"_a, "pilot_spacing"_a);

    module.def("checked_subcarriers", dsp::checked_subcarriers);
    module.def("check_prototype",
               [](int size, const taps& prototype) { dsp::polyphase(size, prototype); });
    module.def("synthesise", synthesise);
    module.def("analyse", analyse);
    module.def("stagger", stagger);
    module.def("destagger", destagger);
    module.def("map_bits", map_bits);
    module.def("decide", decide);
    module.def("allocate", allocate);
    module.def("extract", extract);
}
