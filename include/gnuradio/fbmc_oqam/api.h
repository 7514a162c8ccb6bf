// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/attributes.h>

/// Marks what the library exports. All else in it is hidden.
#define FBMC_OQAM_API __GR_ATTR_EXPORT
