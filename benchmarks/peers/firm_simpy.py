"""The firm in SimPy: a process an order, a resource a station."""

import simpy


def profit(rng, demand, service, cost, price, horizon):
    env = simpy.Environment()
    line = [(simpy.Resource(env), rate) for rate in service]
    completed = 0

    def order():
        nonlocal completed
        for station, rate in line:
            with station.request() as turn:
                yield turn
                yield env.timeout(rng.expovariate(rate))
        completed += 1

    def market():
        while True:
            yield env.timeout(rng.expovariate(demand))
            env.process(order())

    env.process(market())
    env.run(until=horizon)
    return price * completed - cost
