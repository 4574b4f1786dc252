"""The firm in Ciw: a network of nodes in series."""

import ciw


def network(demand, service):
    nodes = range(len(service))
    return ciw.create_network(
        arrival_distributions=[ciw.dists.Exponential(demand)] + [None] * (len(service) - 1),
        service_distributions=[ciw.dists.Exponential(rate) for rate in service],
        routing=[[float(to == at + 1) for to in nodes] for at in nodes],
        number_of_servers=[1] * len(service),
    )


def profits(seed, replications, demand, service, cost, price, horizon):
    ciw.seed(seed)
    line = network(demand, service)
    for _ in range(replications):
        simulation = ciw.Simulation(line)
        simulation.simulate_until_max_time(horizon)
        yield price * simulation.nodes[-1].number_of_individuals - cost
