// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "matrix.h"

/// Small operations on tables of pilots: one row for each instant, one column for each pilot.
namespace gr::fbmc_oqam::dsp {

/// The sum of |z|^2, in a precision that no scale overflows.
double energy(const cfloat* values, size_t count);

float mean(const float* values, size_t count);

/// Averages each column over an odd `span` of rows, the outer two at half weight.
///
/// Rows too near either end for that continue the line through the nearest averages.
void moving_average(const matrix<cfloat>& in, int rows, int span, matrix<cfloat>& out);

/// The share of white noise that passes moving_average().
double moving_average_gain(int rows, int span);

/// A Hann window without its two zeros, of unit energy.
std::vector<float> hann_taper(int length);

} // namespace gr::fbmc_oqam::dsp
