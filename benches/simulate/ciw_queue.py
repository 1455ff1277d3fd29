"""Simulates M/G/1 with Pareto jobs in Ciw, and prints its CPU time and the mean wait as JSON.

Usage: ciw_queue.py ALPHA LOAD JOBS
"""

import json
import random
import statistics
import sys
import time

import ciw


class Pareto(ciw.dists.Distribution):
    def __init__(self, alpha: float) -> None:
        self.alpha = alpha

    def sample(self, t: float | None = None, ind: object = None) -> float:
        return random.paretovariate(self.alpha)


def main(alpha: float, load: float, jobs: int) -> None:
    ciw.seed(1)
    network = ciw.create_network(
        arrival_distributions=[ciw.dists.Exponential(rate=load * (alpha - 1) / alpha)],
        service_distributions=[Pareto(alpha)],
        number_of_servers=[1],
    )
    # Only the simulation is timed: neither the imports nor the statistics.
    start = time.process_time()
    simulation = ciw.Simulation(network)
    simulation.simulate_until_max_customers(jobs)
    seconds = time.process_time() - start
    wait = statistics.fmean(record.waiting_time for record in simulation.get_all_records())
    print(json.dumps({"seconds": seconds, "mean_wait": wait}))


if __name__ == "__main__":
    main(float(sys.argv[1]), float(sys.argv[2]), int(sys.argv[3]))
