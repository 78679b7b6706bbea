"""Server time for each page, with 1,000 and with 10,000 students, on SQLite."""

import argparse
import time
from statistics import median

from benchmarks.report import print_table
from benchmarks.scratch import scratch_school
from benchmarks.solving import in_own_process

REPEATS = 7


def measure(size: int) -> dict[str, float]:
    """The median milliseconds from request to response, through all the middleware."""
    with scratch_school():
        from django.test import Client

        from benchmarks import school
        from placement.models import User
        from placement.processes.tuning import tune_for_serving

        admin = User.objects.create(name="Admin", email="admin@example.edu", role="administrator")
        pages, times = school.pages(admin, size), {}
        tune_for_serving()
        for name, (user, address) in pages.items():
            client, samples = Client(headers={"Host": "localhost"}), []
            client.force_login(user)
            for _repeat in range(REPEATS):
                started = time.perf_counter()
                status = client.get(address).status_code
                samples.append(1000 * (time.perf_counter() - started))
                if status != 200:
                    raise RuntimeError(f"{address} answered {status}.")
            times[name] = median(samples)
        return times


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.pages", description=__doc__)
    parser.add_argument("--sizes", type=int, nargs=2, default=[1000, 10_000], metavar="STUDENTS")
    sizes = parser.parse_args().sizes
    small, large = (in_own_process(measure, size) for size in sizes)
    print_table(
        ["Page", *(f"{size:,} students, ms" for size in sizes), "Ratio"],
        (
            [name, f"{small[name]:.0f}", f"{large[name]:.0f}", f"{large[name] / small[name]:.1f}"]
            for name in sorted(small, key=small.__getitem__, reverse=True)
        ),
    )


if __name__ == "__main__":
    main()
