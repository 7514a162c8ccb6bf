// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/fbmc_oqam/analysis_filterbank.h>
#include <gnuradio/fbmc_oqam/dsp/filterbank.h>
#include <gnuradio/fbmc_oqam/synthesis_filterbank.h>

#include "stream_block.h"

namespace gr::fbmc_oqam {
namespace {

class synthesis : public stream_block, public synthesis_filterbank
{
public:
    synthesis(std::unique_ptr<dsp::synthesis_bank> bank, const std::string& length_tag)
        : gr::block("synthesis_filterbank", ports(1, {bank->subcarriers() * sizeof(cfloat)}),
                    ports(1, {sizeof(cfloat)})),
          stream_block({bank->subcarriers() / 2u, 1}, length_tag), d_bank(std::move(bank))
    {
    }

private:
    void process(size_t count) override
    {
        d_bank->execute(input<cfloat>(0), count, output<cfloat>(0, d_bank->output_size(count)));
    }
    void finish() override { d_bank->finish(output<cfloat>(0, d_bank->tail_size())); }
    uint64_t burst_length(uint64_t items) const override { return d_bank->samples_in(items); }

    std::unique_ptr<dsp::synthesis_bank> d_bank;
};

class analysis : public stream_block, public analysis_filterbank
{
public:
    analysis(std::unique_ptr<dsp::analysis_bank> bank, const std::string& length_tag)
        : gr::block("analysis_filterbank", ports(1, {sizeof(cfloat)}),
                    ports(1, {bank->subcarriers() * sizeof(cfloat)})),
          stream_block({1, bank->subcarriers() / 2u}, length_tag), d_bank(std::move(bank))
    {
    }

private:
    void process(size_t count) override
    {
        d_bank->execute(input<cfloat>(0), count, output<cfloat>(0, d_bank->output_size(count)));
    }
    void finish() override { d_bank->reset(); }
    uint64_t burst_length(uint64_t items) const override { return d_bank->vectors_in(items); }

    std::unique_ptr<dsp::analysis_bank> d_bank;
};

} // namespace

synthesis_filterbank::sptr synthesis_filterbank::make(int subcarriers,
                                                      const std::vector<float>& taps,
                                                      const std::string& length_tag)
{
    return gnuradio::make_block_sptr<synthesis>(
        std::make_unique<dsp::synthesis_bank>(subcarriers, taps), length_tag);
}

analysis_filterbank::sptr analysis_filterbank::make(int subcarriers, const std::vector<float>& taps,
                                                    const std::string& length_tag)
{
    return gnuradio::make_block_sptr<analysis>(
        std::make_unique<dsp::analysis_bank>(subcarriers, taps), length_tag);
}

} // namespace gr::fbmc_oqam
