// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/core/sliding_buffer.h"

namespace gr::fbmc_oqam {

/// Regroups a stream for a kernel that takes whole groups of items, copying only a group that
/// is split between two calls.
template <class T>
class grouper
{
public:
    explicit grouper(size_t group_size) : d_size(group_size) {}

    /// Calls use(items, groups) for every whole group there now is.
    template <class Use>
    void feed(const T* in, size_t count, Use use)
    {
        if (!d_partial.empty()) {
            const size_t taken = std::min(count, d_size - d_partial.size());
            d_partial.append(in, taken);
            in += taken;
            count -= taken;
            if (d_partial.size() == d_size)
                finish(use);
        }
        const size_t groups = count / d_size;
        if (groups > 0)
            use(in, groups);
        d_partial.append(in + groups * d_size, count - groups * d_size);
    }

    /// Fills the last group up with zeros, if it is not whole, and passes it on.
    template <class Use>
    void finish(Use use)
    {
        if (d_partial.empty())
            return;
        d_partial.append_zeros(d_size - d_partial.size());
        use(d_partial.data(), 1);
        clear();
    }
    void clear() { d_partial.clear(); }

private:
    size_t d_size;
    dsp::sliding_buffer<T> d_partial;
};

} // namespace gr::fbmc_oqam
