"""Small plans against the reference values, and the paper's methods against its times."""

import plainpolicy
from plainpolicy.solvers.search import Search
from plainpolicy.watch import Watch
from tests.benchmarks.harness import Row, alone, corpus

# The better of what N kept vectors and a plain local search over graphs are known to earn.
EARNED = [
    ("classic/tiger.95", 1, "-20"),
    ("classic/tiger.95", 5, "19.371"),
    ("conservation/SumatranTiger", 1, "1288.26"),
    ("conservation/SumatranTiger", 2, "1380.15"),
    ("conservation/SumatranTiger", 3, "1405.287"),
    ("classic/cheese.95", 4, "3.486"),
    ("classic/network", 5, "289.4"),
    ("classic/hallway", 5, "0.750"),
    ("classic/hallway", 10, "0.862"),
    ("classic/hallway2", 5, "0.303"),
    ("classic/hallway2", 10, "0.36"),
]
# Table 1 of Dujardin et al. (2017): ten decisions, undiscounted.
TABLE_1 = [
    ("classic/aloha.10", 30, "63.51"),
    ("classic/learning.c3", 24, "2.09"),
    ("classic/cheng.D4-5", 4, "77.90"),
    ("classic/milos-aaai97", 20, "54.76"),
    ("conservation/four-tigers/tiger-metapopT1", 7, "208.45"),
]


def simplified(name, size, options):
    result = plainpolicy.simplify(corpus() / f"{name}.pomdp", size, **options)
    return result.value, result.value_error, type(result.policy).__name__.lower()


def row(name, size, target, **options):
    run = alone(simplified, name, size, options)
    value, error, kind = run.answer
    decimals = len(target.partition(".")[2])
    earned = f"{value:.{decimals + 1}f}" + (f" ± {error:.1g}" if error else "")
    return Row(
        f"{options.get('method', 'best')}, {name.split('/')[1]}, N = {size}",
        f"{earned} as {kind} in {run.seconds:.1f} s",
        f"{target} in 15 s",
        round(value, decimals) >= float(target) and run.seconds <= 15,
    )


def on_tag_avoid(method, precision):
    model = plainpolicy.load(corpus() / "classic/tag-avoid.pomdp")
    search = Search(model, 1e-3, Watch(), whole=True)
    while (full := search.vectors()).size < 600:
        search.improve(Watch(), 1e7)
    result = plainpolicy.simplify(
        model, 10, method=method, vectors=full, precision=precision, seconds=60
    )
    return full.size, result.seconds, result.gap, result.details.get("gap_bounds")


def run(quick):
    for name, size, target in EARNED:
        yield row(name, size, target)
    for name, size, target in TABLE_1:
        options = {"method": "solve", "horizon": 10, "discount": 1}
        if "four-tigers" in name:
            years = [corpus() / f"{name[:-1]}{year}.pomdp" for year in range(2, 11)]
            options |= {"start": "uniform", "stages": years}
        yield row(name, size, target, **options)
    for method, precision, limit in (("fast", 1e-3, 3), ("precise", 0.7, 60)):
        measured = alone(on_tag_avoid, method, precision)
        count, seconds, gap, bounds = measured.answer
        within = "" if bounds is None else f" (least possible {bounds[0]:.2f} or more)"
        yield Row(
            f"{method}, tag-avoid, {count} vectors, N = 10",
            f"gap {gap:.2f}{within} in {seconds:.1f} s, {measured.megabytes:.0f} MB",
            f"{limit} s, 2 GB" + ("" if bounds is None else ", within 0.7"),
            seconds <= limit
            and measured.megabytes < 2000
            and (not bounds or gap - bounds[0] <= 0.7),
        )
