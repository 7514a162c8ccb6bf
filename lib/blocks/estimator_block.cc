// SPDX-License-Identifier: GPL-3.0-or-later
#include "link_blocks.h"

#include "dsp/estimation/periodic_estimator.h"
#include "stream_block.h"
#include "tag_values.h"

namespace gr::fbmc_oqam {
namespace {

template <class Kernel>
class estimator : public stream_block, public dual_kalman_estimator
{
public:
    estimator(std::unique_ptr<Kernel> kernel, const std::string& length_tag)
        : gr::block(
              "dual_kalman_estimator", ports(1, {kernel->input_size() * sizeof(cfloat)}),
              ports(2, {kernel->input_size() * sizeof(cfloat), kernel->pilots() * sizeof(cfloat),
                        kernel->pilots() * sizeof(float), sizeof(float)})),
          stream_block({1, 1}, length_tag), d_kernel(std::move(kernel)),
          d_errors(dsp::pilot_estimator::latency * d_kernel->pilots()),
          d_noise(dsp::pilot_estimator::latency)
    {
        // The vectors go on at once, and wait in the buffer for their estimates.
        reserve_output(2 * d_kernel->lag());
        message_port_register_out(d_model_port);
    }

private:
    void process(size_t count) override
    {
        std::copy_n(input<cfloat>(0), count * d_kernel->input_size(), output<cfloat>(0, count));
        d_kernel->push(input<cfloat>(0), count);
        pull(false);
    }
    void finish() override
    {
        if (!is_discarding())
            pull(true);
        d_kernel->reset();
    }

    void pull(bool last)
    {
        while (const int rows = d_kernel->ready(last)) {
            const uint64_t offset = output_offset(1);
            float *errors = output<float>(2, rows), *noise = output<float>(3, rows);
            noise = noise ? noise : d_noise.data();
            d_kernel->pull(last, output<cfloat>(1, rows), errors ? errors : d_errors.data(), noise);
            if (const auto& profile = d_kernel->learner().delay_profile(); !profile.empty())
                add_item_tag(1, offset, delay_profile_key(),
                             pmt::init_f32vector(profile.size(), profile));
            if (!pmt::is_null(message_subscribers(d_model_port)))
                publish_model(offset + rows - 1, noise[0]);
        }
    }

    void publish_model(uint64_t vector, float noise)
    {
        pmt::pmt_t model = pmt::make_dict();
        put(model, "vector", pmt::from_uint64(vector));
        put(model, "noise_variance", pmt::from_double(noise));
        if (const auto ar = d_kernel->learner().ar_coefficients(); !ar.empty()) {
            put(model, "ar", pmt::init_c32vector(ar.size(), ar));
            put(model, "drive_variance", pmt::from_double(d_kernel->learner().drive_variance()));
        }
        if (const auto& profile = d_kernel->learner().delay_profile(); !profile.empty())
            put(model, "delay_profile", pmt::init_f32vector(profile.size(), profile));
        if (const auto doppler = d_kernel->learner().doppler())
            put(model, "doppler", pmt::from_double(*doppler));
        message_port_pub(d_model_port, model);
    }

    const pmt::pmt_t d_model_port = pmt::intern("model");
    std::unique_ptr<Kernel> d_kernel;
    /// Stand-ins for outputs that are not connected.
    std::vector<float> d_errors, d_noise;
};

} // namespace

dual_kalman_estimator::sptr make_estimator(const dsp::carrier_plan& plan, bool oqam,
                                           const dsp::estimator_settings& settings,
                                           const std::string& length_tag)
{
    return dsp::with_estimator(
        plan, oqam, settings, [&](auto kernel) -> dual_kalman_estimator::sptr {
            using block = estimator<typename decltype(kernel)::element_type>;
            return gnuradio::make_block_sptr<block>(std::move(kernel), length_tag);
        });
}

dual_kalman_estimator::sptr dual_kalman_estimator::make(const profile& link,
                                                        const dsp::estimator_settings& settings,
                                                        bool oqam, const std::string& length_tag)
{
    return make_estimator(dsp::plan_of(link), oqam, settings, length_tag);
}

} // namespace gr::fbmc_oqam
