// SPDX-License-Identifier: GPL-3.0-or-later
// One real symbol through both filter banks, with no flowgraph.
#include <gnuradio/fbmc_oqam/dsp/filterbank.h>

#include <cmath>
#include <iostream>

namespace dsp = gr::fbmc_oqam::dsp;

int main()
{
    // A half sine, one symbol long, is the simplest prototype that reconstructs.
    constexpr int subcarriers = 64;
    std::vector<float> prototype;
    for (int m = 1; m < subcarriers; ++m)
        prototype.push_back(std::sin(M_PI * m / subcarriers) * std::sqrt(2.0 / subcarriers));
    dsp::synthesis_bank synthesis(subcarriers, prototype);
    dsp::analysis_bank analysis(subcarriers, prototype);

    std::vector<dsp::cfloat> sent(subcarriers), received(subcarriers),
        samples(synthesis.samples_in(1));
    sent[4] = 0.75f;
    const size_t body = synthesis.output_size(1);
    synthesis.execute(sent.data(), 1, samples.data());
    synthesis.finish(samples.data() + body);
    analysis.execute(samples.data(), samples.size(), received.data());

    std::cout << "sent " << sent[4].real() << ", received " << received[4].real() << '\n';
    return std::abs(received[4] - sent[4]) > 1e-5;
}
