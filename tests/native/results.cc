// SPDX-License-Identifier: GPL-3.0-or-later
// Runs the kernels' portable path. `results write FILE` keeps what they give, and
// `results compare FILE` holds another machine's to that.
#include "dsp/estimation/pilot_estimator.h"
#include "traffic.h"

#include <fstream>
#include <iostream>

using namespace traffic;

namespace {

class record
{
public:
    record(bool writes, const char* path)
        : d_writes(writes), d_file(path, std::ios::binary | (writes ? std::ios::out : std::ios::in))
    {
    }

    /// Rounding differs, since only some machines fuse a product and a sum.
    void add(const std::string& name, const samples& values, double most_db = -80)
    {
        samples theirs = values;
        uint64_t size = values.size();
        exchange(&size, 1);
        dsp::require(size == values.size(), name, " has ", values.size(), " values, and not ",
                     size);
        exchange(theirs.data(), size);
        if (d_writes)
            return;
        double error = 0, total = 0;
        for (size_t i = 0; i < size; ++i) {
            error += dsp::power(values[i] - theirs[i]);
            total += dsp::power(theirs[i]);
        }
        const double db = 10 * std::log10(error / total);
        std::cout << name << ": "
                  << (error ? "within " + std::to_string(std::lround(db)) + " dB" : "equal")
                  << '\n';
        dsp::require(db <= most_db, name, " differs by more than ", most_db, " dB");
    }

private:
    template <class T>
    void exchange(T* values, size_t count)
    {
        char* bytes = reinterpret_cast<char*>(values);
        d_writes ? (void)d_file.write(bytes, count * sizeof(T))
                 : (void)d_file.read(bytes, count * sizeof(T));
        dsp::require(bool(d_file), "the file of results failed");
    }

    bool d_writes;
    std::fstream d_file;
};

void stream_kernels(record& results, const dsp::carrier_plan& plan, const samples& air)
{
    dsp::analysis_bank bank(plan.subcarriers, plan.prototype);
    const size_t rows = bank.output_size(air.size());
    samples vectors(rows * plan.subcarriers);
    bank.execute(air.data(), air.size(), vectors.data());
    results.add("analysis bank", vectors);
    for (int method = 0; method <= int(dsp::estimator_method::ls); ++method) {
        dsp::estimator_settings chosen;
        chosen.method = dsp::estimator_method(method);
        dsp::pilot_estimator estimator(plan, true, chosen);
        samples estimates(rows * plan.pilots.size());
        std::vector<float> errors(estimates.size()), noise(rows);
        estimator.push(vectors.data(), rows);
        for (size_t row = 0; const int ready = estimator.ready(true); row += ready)
            estimator.pull(true, &estimates[row * plan.pilots.size()], errors.data(), noise.data());
        results.add("estimator " + std::to_string(method), estimates, -50);
    }
    dsp::front_end tuner(dsp::front_end_for(plan, 3.84e6, true, 10e6, 1e6, true));
    const auto& tuned = tuner.execute(air.data(), air.size());
    results.add("front end", {tuned.begin(), tuned.end()});
}

void modem(record& results, const std::string& profile, const std::string& mcs, double snr_db,
           int antennas, double doppler = 1e-5)
{
    const std::string name = profile + ", " + mcs + ": ";
    const samples sent = frames(plan(profile), mcs, 4, 8);
    const samples air[] = {heard(sent, snr_db, doppler, 1), heard(sent, snr_db, doppler, 2)};
    results.add(name + "frames", sent);
    results.add(name + "channel", air[0], -60);

    dsp::receiver_settings chosen = settings(2, antennas);
    chosen.equalization.filters =
        dsp::filters_for(plan(profile).subcarriers, plan(profile).prototype, 2 * antennas - 1);
    dsp::packet_demodulator receiver(plan(profile), chosen);
    samples bytes, symbols;
    const auto keep = [&](const dsp::received_frame& frame) {
        for (const auto packet : frame.packets)
            bytes.insert(bytes.end(), packet.bytes, packet.bytes + packet.size);
        symbols.insert(symbols.end(), frame.view.symbols.begin(), frame.view.symbols.end());
    };
    receiver.execute({air[0].data(), air[1].data()}, air[0].size(), keep);
    receiver.finish(keep);
    dsp::require(bytes.size() >= 2000 && receiver.counters().packets_failed == 0, name,
                 "packets were lost");
    results.add(name + "symbols", symbols, -35);
    results.add(name + "packets", bytes, -HUGE_VAL);
}

} // namespace

int main(int count, char** words)
try {
    dsp::require(count == 3, "usage: results write|compare FILE");
    dsp::simd::select("portable");
    record results(words[1] == std::string("write"), words[2]);
    samples air = heard(frames(plan(), "qpsk-1/2", 6, 1), 15, 2e-5);
    dsp::mixer().execute(air.data(), air.size(), -1e-3, 0, 0, air.data());
    stream_kernels(results, plan(), air);
    modem(results, "default", "qpsk", 35, 1, 0); // No code fills a fade's nulls.
    modem(results, "default", "16qam-3/4", 24, 2);
    modem(results, "narrow", "ldpc-qpsk-1/5", 14, 1);
    modem(results, "default", "ldpc-16qam-1/2", 16, 2);
    modem(results, "wide", "ldpc-256qam-2/3", 35, 1);
} catch (const std::exception& error) {
    std::cerr << error.what() << '\n';
    return 1;
}
