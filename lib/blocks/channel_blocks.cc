// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel_blocks.h"

#include "dsp/waveform/design.h"
#include "stream_block.h"

#include <atomic>

namespace gr::fbmc_oqam {
namespace {

template <class Face>
class channel_block : public stream_block, public Face
{
public:
    void set_doppler(double doppler) override { d_doppler = dsp::checked_doppler(doppler); }
    void set_noise_variance(double variance) override
    {
        d_noise = dsp::checked_noise_variance(variance);
    }

protected:
    channel_block() : stream_block({1, 1}, "") {}

    /// Hands the kernel any setting that has changed.
    template <class Kernel>
    void update(Kernel& kernel)
    {
        if (const double doppler = d_doppler.exchange(unchanged); doppler != unchanged)
            kernel.set_doppler(doppler);
        if (const double noise = d_noise.exchange(unchanged); noise != unchanged)
            kernel.set_noise_variance(noise);
    }

private:
    static constexpr double unchanged = -1;
    std::atomic<double> d_doppler{unchanged}, d_noise{unchanged};
};

class multipath : public channel_block<rayleigh_ar_channel>
{
public:
    explicit multipath(const dsp::multipath_channel& kernel)
        : gr::block("rayleigh_ar_channel", ports(1, {sizeof(cfloat)}),
                    ports(1, {sizeof(cfloat), kernel.paths() * sizeof(cfloat)})),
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

class idealised : public channel_block<idealised_subcarrier_channel>
{
public:
    idealised(const dsp::subcarrier_channel& kernel, size_t vector_size)
        : gr::block("idealised_subcarrier_channel", ports(1, {vector_size}),
                    ports(1, {vector_size, vector_size})),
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

class path_sum : public stream_block, public true_channel
{
public:
    /// The first `skipped` vectors are dropped.
    path_sum(int size, const std::vector<double>& delays, size_t skipped)
        : gr::block("true_channel", ports(1, {delays.size() * sizeof(cfloat)}),
                    ports(1, {size * sizeof(cfloat)})),
          stream_block({1, 1}, ""), d_paths(delays.size()), d_size(size), d_skipped(skipped),
          d_weights(2 * d_paths, d_size), d_sum(1, d_size)
    {
        for (size_t path = 0; path < d_paths; ++path)
            for (int k = -size / 2; k < size / 2; ++k)
                dsp::set_weight(d_weights, path, dsp::wrap(k, size),
                                cfloat(std::polar(1.0, -2 * dsp::pi * delays[path] * k / size)));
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

rayleigh_ar_channel::sptr make_multipath_channel(const dsp::multipath_channel& kernel)
{
    return gnuradio::make_block_sptr<multipath>(kernel);
}

idealised_subcarrier_channel::sptr make_subcarrier_channel(const dsp::subcarrier_channel& kernel)
{
    return gnuradio::make_block_sptr<idealised>(kernel, kernel.subcarriers() * sizeof(cfloat));
}

true_channel::sptr make_true_channel(int subcarriers, size_t taps,
                                     const std::vector<double>& delays)
{
    const size_t to_centre = std::lrint(double(taps - 1) / subcarriers);
    return gnuradio::make_block_sptr<path_sum>(subcarriers, dsp::checked_delays(delays), to_centre);
}

rayleigh_ar_channel::sptr rayleigh_ar_channel::make(const std::vector<double>& delays,
                                                    const std::vector<double>& powers_db,
                                                    double doppler, double noise_variance,
                                                    uint64_t seed, double k_factor,
                                                    int gain_interval)
{
    return make_multipath_channel({dsp::paths_of(delays, powers_db, k_factor, 0), doppler,
                                   noise_variance, seed, gain_interval});
}

idealised_subcarrier_channel::sptr idealised_subcarrier_channel::make(int subcarriers,
                                                                      double doppler,
                                                                      double noise_variance,
                                                                      uint64_t seed)
{
    return make_subcarrier_channel({subcarriers, doppler, noise_variance, seed});
}

true_channel::sptr true_channel::make(const profile& link, const std::vector<double>& delays)
{
    const dsp::carrier_plan plan = dsp::plan_of(link);
    return make_true_channel(plan.subcarriers, plan.prototype.size(), delays);
}

} // namespace gr::fbmc_oqam
