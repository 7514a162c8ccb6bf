// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "common.h"

namespace gr::fbmc_oqam::dsp {

/// A contiguous queue. Once it has grown to its working size it allocates no more.
template <class T>
class sliding_buffer
{
public:
    size_t size() const { return d_end - d_begin; }
    bool empty() const { return d_end == d_begin; }
    T* data() { return d_storage.data() + d_begin; }
    const T* data() const { return d_storage.data() + d_begin; }

    /// Adds count items at the back. @returns them, for the caller to fill.
    T* extend(size_t count)
    {
        if (d_end + count > d_storage.size()) {
            if (d_begin > 0)
                std::copy(d_storage.begin() + d_begin, d_storage.begin() + d_end,
                          d_storage.begin());
            d_end -= d_begin;
            d_begin = 0;
            // With room to spare, items are seldom moved.
            if (2 * (d_end + count) > d_storage.size())
                d_storage.resize(3 * (d_end + count));
        }
        d_end += count;
        return d_storage.data() + d_end - count;
    }
    void append(const T* items, size_t count) { std::copy_n(items, count, extend(count)); }
    void append_zeros(size_t count) { std::fill_n(extend(count), count, T{}); }

    /// Removes count items from the front.
    void drop(size_t count)
    {
        d_begin += count;
        if (empty())
            clear();
    }
    void drop_back(size_t count) { d_end -= count; }
    void clear() { d_begin = d_end = 0; }

private:
    aligned_vector<T> d_storage;
    size_t d_begin = 0, d_end = 0;
};

} // namespace gr::fbmc_oqam::dsp
