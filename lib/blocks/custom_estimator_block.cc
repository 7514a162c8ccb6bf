// SPDX-License-Identifier: GPL-3.0-or-later
#include "link_blocks.h"

#include "stream_block.h"

namespace gr::fbmc_oqam {
namespace {

class windowed_estimator : public stream_block, public custom_estimator
{
public:
    windowed_estimator(int subcarriers, int pilots, custom_estimator::function estimate, int chunk,
                       int margin, const std::string& length_tag)
        : gr::block("custom_estimator", ports(1, {subcarriers * sizeof(cfloat)}),
                    ports(2, {subcarriers * sizeof(cfloat), pilots * sizeof(cfloat),
                              pilots * sizeof(float), sizeof(float)})),
          stream_block({1, 1}, length_tag), d_width(subcarriers), d_pilots(pilots), d_chunk(chunk),
          d_margin(margin), d_estimate(std::move(estimate))
    {
    }

    int general_work(int space, gr_vector_int& available, gr_vector_const_void_star& in,
                     gr_vector_void_star& out) override
    {
        // After an exception, the scheduler would wait for this thread for ever.
        try {
            return stream_block::general_work(space, available, in, out);
        } catch (const std::exception& error) {
            d_logger->error("{}", error.what());
        } catch (const boost::thread_interrupted&) {
            throw;
        } catch (...) {
            d_logger->error("the estimator threw something that is no std::exception");
        }
        return WORK_DONE;
    }

private:
    size_t waiting() const { return d_vectors.size() / d_width - d_past; }

    void process(size_t count) override
    {
        std::copy_n(input<cfloat>(0), count * d_width, d_vectors.extend(count * d_width));
        while (waiting() > d_chunk + d_margin)
            emit(d_chunk, d_margin);
    }
    void finish() override
    {
        if (!is_discarding() && waiting() > 0)
            emit(waiting(), 0);
        d_vectors.clear();
        d_past = 0;
    }

    void emit(size_t count, size_t ahead)
    {
        const size_t rows = d_past + count + ahead;
        d_estimates.resize(rows * d_pilots);
        d_errors.resize(rows * d_pilots);
        d_noise.resize(rows);
        d_estimate(d_vectors.data(), rows, d_estimates.data(), d_errors.data(), d_noise.data());
        write(0, d_vectors.data(), d_width, count);
        write(1, d_estimates.data(), d_pilots, count);
        write(2, d_errors.data(), d_pilots, count);
        write(3, d_noise.data(), 1, count);
        const size_t done = d_past + count;
        d_past = std::min(done, d_margin);
        d_vectors.drop((done - d_past) * d_width);
    }
    template <class T>
    void write(size_t port, const T* window, size_t width, size_t count)
    {
        if (T* to = output<T>(port, count))
            std::copy_n(window + d_past * width, count * width, to);
    }

    const size_t d_width, d_pilots, d_chunk, d_margin;
    const custom_estimator::function d_estimate;
    /// The first d_past of them have left already.
    dsp::sliding_buffer<cfloat> d_vectors;
    size_t d_past = 0;
    std::vector<cfloat> d_estimates;
    std::vector<float> d_errors, d_noise;
};

} // namespace

custom_estimator::sptr make_custom_estimator(int subcarriers, int pilots,
                                             custom_estimator::function estimate, int chunk,
                                             int margin, const std::string& length_tag)
{
    return gnuradio::make_block_sptr<windowed_estimator>(subcarriers, pilots, std::move(estimate),
                                                         chunk, margin, length_tag);
}

custom_estimator::sptr custom_estimator::make(const profile& link, function estimate, int chunk,
                                              int margin, const std::string& length_tag)
{
    dsp::require(bool(estimate), "estimate is empty; it must be a function");
    dsp::require(chunk >= 1 && chunk <= 65536, "chunk is ", chunk,
                 "; it must be between 1 and 65536");
    dsp::require(margin >= 0 && margin <= 65536, "margin is ", margin,
                 "; it must be between 0 and 65536");
    const dsp::carrier_plan plan = dsp::plan_of(link);
    return make_custom_estimator(plan.subcarriers, int(plan.pilots.size()), std::move(estimate),
                                 chunk, margin, length_tag);
}

} // namespace gr::fbmc_oqam
