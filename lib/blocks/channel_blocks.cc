// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel_blocks.h"

namespace gr::fbmc_oqam {
namespace {

class multipath : public channel_block
{
public:
    explicit multipath(const dsp::multipath_channel& kernel)
        : channel_block("rayleigh_ar_channel", ports(1, {sizeof(cfloat)}),
                        ports(1, {sizeof(cfloat), kernel.paths() * sizeof(cfloat)}), {1, 1}, ""),
          d_kernel(kernel)
    {
    }

private:
    void process(size_t count) override
    {
        update(d_kernel);
        const size_t size = d_kernel.output_size(count);
        d_kernel.execute(input<cfloat>(0), count, output<cfloat>(0, size),
                         output<cfloat>(1, d_kernel.gain_size(size)));
    }
    void finish() override
    {
        const size_t size = d_kernel.output_size(d_kernel.lookahead());
        d_kernel.finish(output<cfloat>(0, size), output<cfloat>(1, d_kernel.gain_size(size)));
    }

    dsp::multipath_channel d_kernel;
};

class idealised : public channel_block
{
public:
    idealised(const dsp::subcarrier_channel& kernel, size_t vector_size)
        : channel_block("idealised_subcarrier_channel", ports(1, {vector_size}),
                        ports(1, {vector_size, vector_size}), {1, 1}, ""),
          d_kernel(kernel)
    {
    }

private:
    void process(size_t count) override
    {
        update(d_kernel);
        d_kernel.execute(input<cfloat>(0), count, output<cfloat>(0, count),
                         output<cfloat>(1, count));
    }

    dsp::subcarrier_channel d_kernel;
};

class path_sum : public stream_block
{
public:
    path_sum(const std::vector<std::vector<cfloat>>& responses, size_t skipped)
        : stream_block("true_channel", ports(1, {responses.size() * sizeof(cfloat)}),
                       ports(1, {responses.at(0).size() * sizeof(cfloat)}), {1, 1}, ""),
          d_paths(responses.size()), d_size(responses[0].size()), d_skipped(skipped),
          d_weights(2 * d_paths, d_size), d_sum(1, d_size)
    {
        for (size_t path = 0; path < d_paths; ++path)
            for (size_t k = 0; k < d_size; ++k)
                dsp::set_weight(d_weights, path, k, responses[path].at(k));
    }

private:
    void process(size_t count) override
    {
        for (size_t n = d_skipped - std::min<uint64_t>(d_skipped, position()); n < count; ++n) {
            dsp::multiply({input<cfloat>(0) + n * d_paths, d_paths}, d_weights, d_sum, 1,
                          2 * d_paths, 2 * d_size);
            std::copy_n(d_sum[0], d_size, output<cfloat>(0, 1));
        }
    }

    size_t d_paths, d_size, d_skipped;
    dsp::matrix<cfloat> d_weights, d_sum;
};

} // namespace

std::shared_ptr<channel_block> channel_block::make(const dsp::multipath_channel& kernel)
{
    return gnuradio::make_block_sptr<multipath>(kernel);
}

std::shared_ptr<channel_block> channel_block::make(const dsp::subcarrier_channel& kernel)
{
    return gnuradio::make_block_sptr<idealised>(kernel, kernel.subcarriers() * sizeof(cfloat));
}

gr::block_sptr true_channel(const std::vector<std::vector<cfloat>>& responses, size_t skipped)
{
    return gnuradio::make_block_sptr<path_sum>(responses, skipped);
}

} // namespace gr::fbmc_oqam
