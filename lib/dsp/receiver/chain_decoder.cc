// SPDX-License-Identifier: GPL-3.0-or-later
#include "chain_decoder.h"

namespace gr::fbmc_oqam::dsp {
namespace {

/// Of block_codec::progress. Below it, no estimate of the channel would help.
constexpr float least_promise = 0.9f;

} // namespace

chain_decoder::chain_decoder(const frame_format& format, const sparse_pilots* pilots,
                             const receiver_settings& settings)
    : d_format(format), d_pilots(pilots), d_plan(pilots ? pilots->plan : format.plan),
      d_most_retries(settings.retries), d_demapper(format, pilots, settings), d_codec(pilots),
      d_composer(format, 1), d_bank(d_plan.subcarriers, d_plan.prototype)
{
    for (int antenna = 0; antenna < settings.antennas; ++antenna)
        d_estimators.emplace_back(d_plan, settings.estimation);
    const auto& occupied = d_plan.occupied;
    for (const int k : d_plan.data)
        d_columns.push_back(
            int(std::lower_bound(occupied.begin(), occupied.end(), k) - occupied.begin()));
}

/// Sends d_means through both filter banks.
decision_estimator::belief chain_decoder::believe(const frame_header& header)
{
    const size_t head = d_format.head_symbols(), symbols = d_format.symbols(header),
                 width = d_plan.occupied.size();
    d_composer.execute(header, header.pack(), d_means.data(), d_samples);
    d_vectors.resize(2 * symbols * d_plan.subcarriers);
    d_bank.reset();
    d_bank.execute(d_samples.data(), d_samples.size(), d_vectors.data());

    d_frame_variances.assign(symbols * width, 0);
    const float* variance = d_variances.data();
    for (size_t symbol = head; symbol < symbols; ++symbol)
        for (const int column : d_columns)
            d_frame_variances[symbol * width + column] = *variance++;
    // Sparse pilots leave the channel ahead of them unknown.
    return {d_vectors.data(), d_frame_variances.data(), d_pilots ? head : 0, symbols};
}

frame_grid::input chain_decoder::relearn(const frame_header& header)
{
    const auto sent = believe(header);
    frame_grid::input in = d_demapper.input();
    for (size_t antenna = 0; antenna < d_estimators.size(); ++antenna)
        in.sources[antenna] =
            &d_estimators[antenna].execute(in.vectors[antenna], sent, *in.sources[antenna]);
    // Two antennas' noise is their combiner's to learn.
    if (d_estimators.size() == 1) {
        d_noise_factors.clear();
        for (size_t symbol = d_format.head_symbols(); symbol < sent.end_symbol; ++symbol)
            for (const int column : d_columns)
                d_noise_factors.push_back(d_estimators[0].noise_factors(symbol)[column]);
        in.noise_factors = d_noise_factors.data();
    }
    return in;
}

void chain_decoder::execute(const frame_samples& frame, const frame_header& header,
                            const block_layout& layout, block_messages& messages, frame_view& view)
{
    const size_t head = d_format.head_symbols();
    float* soft_bits =
        d_demapper.execute(frame, {head, head + layout.rows, layout.bits_per_symbol}, view);
    auto state = d_codec.decode(layout, soft_bits, messages);
    for (int retry = 0; retry < d_most_retries && state.promise > least_promise; ++retry) {
        d_means.resize(layout.rows * d_columns.size());
        d_variances.assign(d_means.size(), 0);
        d_codec.expect(layout, soft_bits, messages, d_means.data(), d_variances.data());
        soft_bits = d_demapper.execute(relearn(header), view);
        const auto before = std::exchange(state, d_codec.decode(layout, soft_bits, messages));
        if (retry > 0 && state.unknown == before.unknown)
            break;
    }
}

} // namespace gr::fbmc_oqam::dsp
