# SPDX-License-Identifier: GPL-3.0-or-later
"""Two stations' protocols over simulated air, on a simulated clock."""

import functools
import heapq
import itertools
import random
from unittest import mock

from gnuradio.fbmc_oqam import Profile, snr_for_mcs
from gnuradio.fbmc_oqam.link import airtime, protocol

STEP = 0.001
AIRTIME = airtime.Airtime(Profile())
needed_db = functools.cache(snr_for_mcs)


def station(numbers, **settings):
    with mock.patch.object(protocol, "Airtime", lambda _: AIRTIME):
        return protocol.Protocol(Profile(), numbers=numbers, **settings)


class Pair:
    """`fate(sender, mcs)` gives a delay for each copy of a packet that arrives."""

    def __init__(self, seed=0, first_numbers=(), **settings):
        self.random, self.settings, self.now = random.Random(seed), settings, 0.0
        drawn = iter(lambda: self.random.randrange(1, 1 << 32), None)
        self.numbers = itertools.chain(first_numbers, drawn).__next__
        self.stations = [station(self.numbers, **settings) for _ in range(2)]
        self.snr_db, self.fate, self.hears_itself = 25.0, self.in_white_noise, False
        self.received, self.sent_at, self.frames = [[], []], [[], []], [[], []]
        self._free_at, self._flying, self._order = [0.0, 0.0], [], itertools.count()

    def in_white_noise(self, sender, mcs):
        return [0.004] * (self.snr_db > needed_db(mcs) - 0.3)

    def restart(self, i):
        self.stations[i] = station(self.numbers, **self.settings)

    def send(self, i, size=100):
        """A packet that holds its own number."""
        self.stations[i].send(len(self.sent_at[i]).to_bytes(4, "big").ljust(size), self.now)
        self.sent_at[i].append(self.now)

    def numbers_at(self, i):
        return [number for number, _ in self.received[i]]

    def delays_at(self, i, since=0.0):
        return [at - self.sent_at[1 - i][number] for number, at in self.received[i] if at >= since]

    def status(self, i):
        return self.stations[i].status(self.now)

    def _transmit(self, i):
        start = max(self._free_at[i], self.now)
        if frame := self.stations[i].next_frame(self.now):
            self.frames[i].append(frame)
            self._free_at[i] = start + AIRTIME.seconds(frame.mcs, list(map(len, frame.packets)))
            for packet in frame.packets:
                for delay in self.fate(i, frame.mcs):
                    for to in (1 - i, i) if self.hears_itself else (1 - i,):
                        arrival = self._free_at[i] + delay, next(self._order), to, packet
                        heapq.heappush(self._flying, arrival)

    def run(self, seconds, rates=(0, 0), size=1500):
        """Each station is given so many packets a second."""
        for step in range(round(seconds / STEP)):
            self.now += STEP
            while self._flying and self._flying[0][0] <= self.now:
                _, _, to, packet = heapq.heappop(self._flying)
                for each in self.stations[to].receive(packet, self.snr_db, self.now):
                    self.received[to].append((int.from_bytes(each[:4], "big"), self.now))
            for i, rate in enumerate(rates):
                for _ in range(int((step + 1) * STEP * rate) - int(step * STEP * rate)):
                    self.send(i, size)
                if self._free_at[i] < self.now + STEP:
                    self._transmit(i)
