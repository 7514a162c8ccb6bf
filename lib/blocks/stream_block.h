// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/core/sliding_buffer.h"
#include "large_buffer_block.h"

namespace gr::fbmc_oqam {

/// What every stream block here shares: its dealings with the scheduler.
///
/// It takes any amount of input and lets the subclass write any amount of output, keeping what
/// does not fit for the next call. So no buffer is ever too small, and no result depends on how
/// the stream is cut. It follows tagged bursts, moves the tags of input 0 to output 0, and
/// flushes the subclass at the end of a burst or of the stream.
class stream_block : public large_buffer_block
{
public:
    void forecast(int, gr_vector_int& required) override;
    int general_work(int space, gr_vector_int& available, gr_vector_const_void_star& in,
                     gr_vector_void_star& out) override;

protected:
    /// An empty length_tag turns bursts off.
    stream_block(rate ratio, const std::string& length_tag);

    /// Takes `count` items from every input().
    virtual void process(size_t count) = 0;
    /// Writes whatever is still owed, and makes ready for a new burst.
    virtual void finish() {}
    /// How many items a burst of this many becomes.
    virtual uint64_t burst_length(uint64_t items) const;

    /// Where a tag goes that is at this place in a burst. Its value may change with it.
    virtual uint64_t moved(uint64_t place, gr::tag_t&) const
    {
        return place * d_rate.out / d_rate.in;
    }

    /// True while finish() is called only to clear away a stream that was stopped.
    bool is_discarding() const { return d_is_discarding; }
    /// False for tags that are meant for this block alone.
    virtual bool forwards(const pmt::pmt_t&) const { return true; }

    /// Null if the port is not connected.
    template <class T>
    const T* input(size_t port) const
    {
        return port < d_inputs.size() ? static_cast<const T*>(d_inputs[port]) : nullptr;
    }
    /// Room for items that the caller must now write; null if the port is not connected.
    template <class T>
    T* output(size_t port, size_t items)
    {
        return static_cast<T*>(claim(port, items));
    }

    /// Of the first item of input(): its place in the burst, and in the stream.
    uint64_t position() const { return d_position; }
    uint64_t input_offset() { return nitems_read(0) + d_consumed; }
    /// The place in the stream of the next item of output().
    uint64_t output_offset(size_t port);

private:
    struct outlet {
        size_t item_size = 0;
        char* buffer = nullptr;
        size_t written = 0;
        dsp::sliding_buffer<char> kept;
    };

    void begin_stream() override;
    void* claim(size_t port, size_t items);
    bool keeps_output() const;
    void begin_burst(uint64_t items);
    void end_burst();
    void forward(gr::tag_t tag);
    void add_tag_at(uint64_t index_in_burst, gr::tag_t tag);
    uint64_t length_in(const gr::tag_t& tag) const;

    pmt::pmt_t d_length_key;
    gr_vector_const_void_star d_inputs;
    std::vector<outlet> d_outlets;
    std::vector<gr::tag_t> d_tags;
    bool d_is_discarding = false;
    size_t d_space = 0, d_consumed = 0;
    /// Of the burst: items taken, items given, and its length, which is 0 if it has no tag.
    uint64_t d_position = 0, d_emitted = 0, d_length = 0;
};

} // namespace gr::fbmc_oqam
