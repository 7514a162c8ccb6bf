// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>

namespace gr::fbmc_oqam {

/// How many of a running block's items wait between it and the sinks, in its own buffer and in
/// those of the blocks behind it; not counting any that a block must have before it can work.
double backlog(gr::block& source);

} // namespace gr::fbmc_oqam
