"""A walk-in clinic in SimPy: what does it cost to keep the wait for a nurse short?"""

import simpy


def simulate(rng, nurses, treatment, patients=200, gap=5.0):
    """The mean wait of one day's patients, in minutes."""
    # One stream for each input, so that under common random numbers every system sees the same
    # patients with the same complaints.
    arrivals, complaints = rng.spawn(2)
    env = simpy.Environment()
    staff = simpy.Resource(env, capacity=nurses)
    waits = []

    def patient(minutes):
        arrived = env.now
        with staff.request() as turn:
            yield turn
            waits.append(env.now - arrived)
            yield env.timeout(minutes)

    def door():
        for _ in range(patients):
            yield env.timeout(arrivals.exponential(gap))
            env.process(patient(treatment * complaints.gamma(4, 1 / 4)))

    env.process(door())
    env.run()
    return sum(waits) / len(waits)


# The mean minutes of a treatment, and the pay for a day.
GRADES = {"trainee": (13.0, 150), "qualified": (10.0, 210), "senior": (8.0, 300)}


def day(rng, nurses, grade):
    """What a day costs, which is certain, and how long its patients wait, which is not."""
    treatment, pay = GRADES[grade]
    return {"cost": nurses * pay, "wait": simulate(rng, nurses, treatment)}
