// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "common.h"
#include "simd.h"

namespace gr::fbmc_oqam::dsp {

/// Row-major storage whose rows are padded with zeros to whole SIMD vectors. A loop may read one
/// vector more than a row has, as load_complex() does.
template <class T>
class matrix
{
public:
    matrix() = default;
    matrix(size_t rows, size_t columns) { reset(rows, columns); }

    /// Takes a new shape, filled with zeros. Allocates only to grow.
    void reset(size_t rows, size_t columns)
    {
        reshape(rows, columns);
        std::fill_n(d_values.begin(), rows * d_stride, T{});
    }
    /// The same without the zeros, for a matrix that is about to be written, padding and all.
    void reshape(size_t rows, size_t columns)
    {
        constexpr size_t vector = simd::max_width * sizeof(float) / sizeof(T);
        d_stride = round_up(columns, vector);
        // Rows a large power of two apart would all fall into one cache set.
        if (d_stride % (64 * vector) == 0)
            d_stride += vector;
        d_values.resize(std::max(d_values.size(), rows * d_stride + vector));
    }
    size_t stride() const { return d_stride; }
    T* operator[](size_t row) { return d_values.data() + row * d_stride; }
    const T* operator[](size_t row) const { return d_values.data() + row * d_stride; }

private:
    size_t d_stride = 0;
    aligned_vector<T> d_values;
};

/// Where a block of a matrix starts and how far apart its rows are, in floats.
template <class Float>
struct strided {
    Float* data;
    size_t stride;

    Float* row(size_t index) const { return data + index * stride; }

    template <class T>
    strided(T* first, size_t items_per_row)
        : data(reinterpret_cast<Float*>(first)), stride(items_per_row * sizeof(T) / sizeof(float))
    {
    }
    template <class T>
    strided(matrix<T>& whole) : strided(whole[0], whole.stride())
    {
    }
    template <class T>
    strided(const matrix<T>& whole) : strided(whole[0], whole.stride())
    {
    }
};

/// out = left x right in real arithmetic: (rows x inner) by (inner x columns).
///
/// columns is rounded up to simd::max_width, so right and out need that padding. A row of out
/// does not depend, even in its rounding, on how many rows are computed with it.
void multiply(strided<const float> left, strided<const float> right, strided<float> out,
              size_t rows, size_t inner, size_t columns);

/// Sets one complex weight of a right-hand matrix for multiply(). Complex input i takes rows
/// 2i and 2i + 1: the weights of its real part and those of its imaginary part.
inline void set_weight(matrix<cfloat>& weights, size_t input, size_t output, cfloat weight)
{
    weights[2 * input][output] = weight;
    weights[2 * input + 1][output] = {-weight.imag(), weight.real()};
}

} // namespace gr::fbmc_oqam::dsp
