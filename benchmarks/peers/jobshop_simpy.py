"""The job shop in SimPy: a process a job, and a dispatcher that pairs workers with machines."""

import heapq
from collections import namedtuple

import simpy

Request = namedtuple("Request", "priority joined entered duration granted")


def random_jobs(rng, machines, labour, utilisation, operations, operation_time):
    """Jobs without end, as (arrival time, [(centre, duration, lot for the random rule)])."""
    centres = [centre for centre, count in enumerate(machines) for _ in range(count)]
    now = 0.0
    while True:
        now += rng.expovariate(utilisation * labour / (operations * operation_time))
        route = []
        while not route or rng.random() > 1 / operations:
            route.append((rng.choice(centres), rng.expovariate(1 / operation_time), rng.random()))
        yield now, route


class Shop:
    def __init__(self, machines, labour, discipline, rule):
        self.env = simpy.Environment()
        self.free, self.idle = list(machines), labour
        self.queues = [[] for _ in machines]
        self.discipline, self.rule = discipline, rule

    def select(self, centres, lot):
        if self.rule == "random":
            return centres[int(lot * len(centres))]
        if self.rule == "longest_queue":
            return min(centres, key=lambda c: (-len(self.queues[c]), self.queues[c][0].joined))
        field = {"longest_wait": 1, "oldest_job": 2, "shortest_operation": 3}[self.rule]
        return min(centres, key=lambda c: self.queues[c][0][field])

    def dispatch(self, lot):
        while self.idle:
            centres = [c for c, queue in enumerate(self.queues) if queue and self.free[c]]
            if not centres:
                return
            centre = self.select(centres, lot) if len(centres) > 1 else centres[0]
            self.idle -= 1
            self.free[centre] -= 1
            heapq.heappop(self.queues[centre]).granted.succeed()

    def job(self, route):
        entered, lot = self.env.now, 0.0
        for centre, duration, next_lot in route:
            now, granted = self.env.now, self.env.event()
            priority = {"fcfs": now, "fifs": entered, "sot": duration}[self.discipline]
            heapq.heappush(self.queues[centre], Request(priority, now, entered, duration, granted))
            self.dispatch(lot)
            yield granted
            yield self.env.timeout(duration)
            self.idle += 1
            self.free[centre] += 1
            lot = next_lot
        self.dispatch(lot)
        return self.env.now - entered

    def times_in_system(self, jobs, wanted):
        """Those of the first `wanted` of `jobs`, which go on arriving until these have left."""
        env, measured, all_entered = self.env, [], self.env.event()

        def source():
            for arrival, route in jobs:
                yield env.timeout(arrival - env.now)
                process = env.process(self.job(route))
                if len(measured) < wanted:
                    measured.append(process)
                    if len(measured) == wanted:
                        all_entered.succeed()

        env.process(source())
        env.run(until=all_entered)
        env.run(until=env.all_of([process for process in measured if process.is_alive]))
        return [process.value for process in measured]
