// SPDX-License-Identifier: GPL-3.0-or-later
#include "backlog.h"

#include <gnuradio/block_detail.h>
#include <gnuradio/buffer.h>
#include <gnuradio/buffer_reader.h>

namespace gr::fbmc_oqam {

double backlog(gr::block& source)
{
    double most = 0;
    const gr::block_detail_sptr detail = source.detail();
    if (!detail || detail->noutputs() == 0)
        return most;
    const gr::buffer_sptr buffer = detail->output(0);
    for (size_t i = 0; i < buffer->nreaders(); ++i) {
        gr::buffer_reader* reader = buffer->reader(i);
        const gr::block_sptr next = reader->link();
        gr::thread::scoped_lock lock(*buffer->mutex());
        const int waiting = reader->items_available();
        lock.unlock();
        const double rate = next->relative_rate(),
                     needed = next->history() - 1 + (next->output_multiple() - 1) / rate;
        most = std::max(most, std::max(waiting - needed, 0.0) + backlog(*next) / rate);
    }
    return most;
}

} // namespace gr::fbmc_oqam
