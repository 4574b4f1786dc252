"""The reservation system in SimPy: a process a computer."""

import simpy


def time_to_failure(rng, failure_rate, repair_time):
    env = simpy.Environment()
    outage = env.event()
    down = 0

    def computer():
        nonlocal down
        while True:
            yield env.timeout(rng.expovariate(failure_rate))
            down += 1
            if down == 2:
                outage.succeed()
            yield env.timeout(rng.expovariate(1 / repair_time))
            down -= 1

    env.process(computer())
    env.process(computer())
    env.run(until=outage)
    return env.now
