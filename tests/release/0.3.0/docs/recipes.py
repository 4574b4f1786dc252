import simpy


def simulate(rng, service):
    arrivals, work = rng.spawn(2)  # a stream for each input keeps systems in step under crn
    env = simpy.Environment()
    server, waits = simpy.Resource(env), []

    def customer(length):
        arrived = env.now
        with server.request() as turn:
            yield turn
            waits.append(env.now - arrived)
            yield env.timeout(length)

    def door():
        while True:
            yield env.timeout(arrivals.exponential(1.0))
            env.process(customer(work.exponential(service)))

    env.process(door())
    env.run(until=200)
    return {"wait": sum(waits) / len(waits), "served": len(waits)}

import ciw


def simulate(seed, service):
    ciw.seed(seed)
    network = ciw.create_network(
        arrival_distributions=[ciw.dists.Exponential(1.0)],
        service_distributions=[ciw.dists.Exponential(1 / service)],
        number_of_servers=[1],
    )
    queue = ciw.Simulation(network)
    queue.simulate_until_max_time(200)
    waits = [record.waiting_time for record in queue.get_all_records()]
    return {"wait": sum(waits) / len(waits)}

import salabim as sim


class Customer(sim.Component):
    def process(self, server, service):
        yield self.request(server)
        yield self.hold(sim.Exponential(service))


def simulate(seed, service):
    env = sim.Environment(random_seed=seed, yieldless=False)
    server = sim.Resource()
    sim.ComponentGenerator(Customer, iat=sim.Exponential(1.0), server=server, service=service)
    env.run(till=200)
    return {"wait": server.requesters().length_of_stay.mean()}

import mesa


class Job(mesa.Agent):
    def step(self):
        if self.random.random() > self.model.service:
            self.remove()


class Shop(mesa.Model):
    def __init__(self, service, seed):
        super().__init__(rng=seed)
        self.service = service
        Job.create_agents(self, 20)

    def step(self):
        self.agents.shuffle_do("step")


def simulate(seed, service):
    shop = Shop(service, seed)
    while shop.agents:
        shop.step()
    return {"wait": shop.steps}
