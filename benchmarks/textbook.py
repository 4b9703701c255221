"""The car rental station, written plainly from Kourentzes, Li and Strauss (2017), section C.

This is the baseline for speed and a second opinion on results, so it takes a scenario's numbers
and shares no code with the engine. Pick-up days are dates; day 0 is a Sunday.
"""

from collections import Counter, defaultdict
from collections.abc import Generator

import numpy as np
import simpy

from benchmarks.textbook_lp import Plan, Problem, solve
from rmsystem import CarRental

WINDOW = 10  # past dates in the moving average

Process = Generator[simpy.Event, None, None]


class Station:
    def __init__(self, scenario: CarRental, pieces: int) -> None:
        self.scenario, self.pieces = scenario, pieces
        self.horizon = scenario.booking_bands[0]
        self.lengths = [rental.length for rental in scenario.rentals]
        self.fares = np.array([rental.prices() for rental in scenario.rentals]).T
        self.rates = request_rates(scenario)
        self.rng = np.random.default_rng(scenario.seed)
        self.env = simpy.Environment(1 - self.horizon)

        self.cars_out: Counter[int] = Counter()  # by day
        self.earned: defaultdict[int, float] = defaultdict(float)  # by day
        self.limits: dict[tuple[int, int], float] = {}  # by date and rental; none in the warm-up
        # By date, then by days before and rental.
        self.sales = defaultdict(lambda: np.zeros((self.horizon, len(self.lengths))))
        self.solved: list[tuple[Problem, Plan]] = []

    def run(self) -> float:
        """The revenue of the measured days."""
        measured = range(self.scenario.warm_up, self.scenario.warm_up + self.scenario.days)
        self.env.process(self.days())
        self.env.run(until=measured.stop)
        return sum(self.earned[day] for day in measured)

    def days(self) -> Process:
        while True:
            today = int(self.env.now)
            if today >= self.scenario.warm_up:
                self.set_limits(today)
            self.send_requests(today)
            yield self.env.timeout(1)

    def send_requests(self, today: int) -> None:
        for date in range(max(today, 0), today + self.horizon):
            counts = self.rng.poisson(self.rates[date % 7, date - today])
            for rental, count in enumerate(counts.tolist()):
                for _ in range(count):
                    self.env.process(self.request(today, date, rental))

    def request(self, today: int, date: int, rental: int) -> Process:
        yield self.env.timeout(self.rng.random())
        days = range(date, date + self.lengths[rental])
        limit = self.limits.get((date, rental), np.inf)
        if limit >= 1 and all(self.cars_out[day] < self.scenario.fleet for day in days):
            self.limits[date, rental] = limit - 1
            self.sales[date][date - today, rental] += 1
            fare_a_day = self.fares[date % 7, rental] / len(days)
            for day in days:
                self.cars_out[day] += 1
                self.earned[day] += fare_a_day

    def set_limits(self, today: int) -> None:
        dates = range(today, today + self.horizon)
        problem = Problem(
            self.lengths,
            means=np.array([self.demand_to_come(today, date) for date in dates]),
            fares=self.fares[[date % 7 for date in dates]],
            cars_left=[self.scenario.fleet - self.cars_out[date] for date in dates],
        )
        plan = solve(problem, self.pieces)
        self.limits = {(today + s, rental): limit for (s, rental), limit in plan.limits.items()}
        self.solved.append((problem, plan))

    def demand_to_come(self, today: int, date: int) -> np.ndarray:
        """By rental: what the last dates on this weekday sold from the same lead time on."""
        alike = range(date % 7, today, 7)[-WINDOW:]
        curves = np.array([self.sales[past][: date - today + 1] for past in alike])
        return curves.sum(axis=(0, 1)) / len(alike)


def request_rates(scenario: CarRental) -> np.ndarray:
    """Mean requests by weekday of pick-up, days before and rental (Tables C1 to C3)."""
    band_days = -np.diff([*scenario.booking_bands, 0])
    curves = np.array([rental.booking_curve for rental in scenario.rentals])
    by_day = np.repeat(curves / band_days, band_days, axis=1)[:, ::-1].T
    shares = np.array([rental.share for rental in scenario.rentals])
    return np.multiply.outer(scenario.demand, by_day / by_day.sum(axis=0) * shares / shares.sum())
