"""The model of single sets with its default formula: `index` against the fit alone in mgcv, and at ten times the sets.

python benchmarks/sets.py [SETS]

Prints rows of a Markdown table. Times are of the processor, so that other work on the machine counts for little.
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from logbook import index
from measure import measure
from run import row

YEARS, SETS_IN_A_TRIP, TRIPS_IN_A_YEAR = 20, 10, 5
BAM = """
suppressMessages(library(mgcv))
d <- read.csv("sets.csv")
y <- as.numeric(substr(d$date, 1, 4))
d <- transform(d, year = factor(y), month = factor(substr(date, 6, 7)), vessel = factor(vessel),
               square = factor(paste(ceiling(latitude / 5), floor(longitude / 5))),
               vessel_year = ave(y * as.numeric(hooks), vessel, FUN = sum) / ave(as.numeric(hooks), vessel, FUN = sum))
time <- system.time(fit <- bam(catch ~ year + month + s(square, bs = "re") + s(square, month, bs = "re") +
  s(vessel, bs = "re") + vessel_year + offset(log(hooks / 1000)), tw(), d, discrete = TRUE))
cat("fit", time[[1]] + time[[2]], "s\n")
effects <- exp(c(0, coef(fit)[grep("^year", names(coef(fit)))]))
write.csv(data.frame(index = effects / mean(effects)), "bam.csv")
"""


def write_logbook(path: Path, sets: int) -> None:
    """Twenty years, six months and 48 squares. A vessel stays for ten years, so the vessels grow with the sets."""
    generator = np.random.default_rng(1)
    trips = sets // SETS_IN_A_TRIP
    year, month = generator.integers(YEARS, size=trips), generator.integers(6, size=trips)
    berth = generator.integers(trips // (YEARS * TRIPS_IN_A_YEAR), size=trips)
    vessel = 3 * berth + (year + berth % 10) // 10
    trip = np.repeat(np.arange(trips), SETS_IN_A_TRIP)
    year, month, vessel = year[trip], month[trip], vessel[trip]
    square = generator.integers(48, size=(trips, 2))[trip, generator.integers(2, size=len(trip))]
    log_rate = 1 - 0.03 * year + generator.normal(0, 0.2, vessel.max() + 1)[vessel]
    log_rate += generator.normal(0, 0.6, 48)[square] + generator.normal(0, 0.3, (48, 6))[square, month]
    hooks = generator.normal(2900, 250, len(trip)).round(-1).astype(int)
    columns = {
        "vessel": pd.Series(vessel).map("Vessel {}".format),
        "date": pd.to_datetime({"year": 2001 + year, "month": 4 + month, "day": generator.integers(1, 29, len(trip))}),
        "latitude": (-35 - 5 * (square % 3) - generator.uniform(0.1, 4.9, len(trip))).round(2),
        "longitude": (60 + 5 * (square // 3) + generator.uniform(0.1, 4.9, len(trip))).round(2),
        "hooks": hooks,
        "catch": generator.poisson(np.exp(log_rate) * hooks / 1000 * generator.gamma(1.5, 1 / 1.5, len(trip))),
    }
    pd.DataFrame(columns).to_csv(path, index=False)


def main(sets: int = 100_000) -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_logbook(folder / "sets.csv", sets)
        write_logbook(folder / "more.csv", 10 * sets)
        (folder / "bam.R").write_text(BAM, "utf-8")
        ours, indices = index("sets.csv", folder, "index.method=sets")
        peer = measure("Rscript", "bam.R", cwd=folder).part("fit")
        estimates = indices.query("series == 'cs'")["estimate"]
        if not np.allclose(estimates, pd.read_csv(folder / "bam.csv")["index"], rtol=0.005):
            raise SystemExit("The model of single sets and mgcv give different indices.")
        more, _ = index("more.csv", folder, "index.method=sets")
    row(f"`index` of single sets, {sets:,} sets", ours, "the fit alone in mgcv's discrete `bam`", peer, faster=True)
    row(f"The same, {10 * sets:,} sets and 10× the vessels", more, f"{sets:,} sets", ours)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
