// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/fbmc_oqam/profile.h>

#include <functional>

namespace gr::fbmc_oqam {

/// A function of your own in the place of dual_kalman_estimator, with its ports.
///
/// It estimates `chunk` vectors at a time, and sees up to `margin` more on either side. If it
/// throws, the block logs why and ends the stream.
class FBMC_OQAM_API custom_estimator : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<custom_estimator>;
    /// For each of `rows` vectors, it fills a row of estimates and of their error variances, with a
    /// value for each pilot, and one noise variance.
    using function = std::function<void(const gr_complex* vectors, size_t rows,
                                        gr_complex* estimates, float* errors, float* noise)>;

    static sptr make(const profile& link, function estimate, int chunk = 512, int margin = 64,
                     const std::string& length_tag = "packet_len");
};

} // namespace gr::fbmc_oqam
