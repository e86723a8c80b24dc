"""Days from Grubhub's meal delivery routing instances (github.com/grubhub/mdrplib)."""

import csv
import math
from pathlib import Path

from cpd_gym.files import PathLike
from cpd_gym.instance import Instance, Task, Worker
from cpd_gym.kernel.draws import subkey
from cpd_gym.kernel.tables import default_fee


def read_grubhub(folder: PathLike, *, promise: float = 45.0, seed: int = 0) -> Instance:
    """`promise` is the minutes from placement to the door; `seed` draws the workers' types."""

    def rows(name: str) -> list[dict[str, str]]:
        return list(csv.DictReader((Path(folder) / name).read_text().splitlines(), delimiter="\t"))

    (settings,) = rows("instance_parameters.txt")
    pickup, dropoff = float(settings["pickup service minutes"]), float(settings["dropoff service minutes"])
    shops = {row["restaurant"]: (float(row["x"]), float(row["y"])) for row in rows("restaurants.txt")}
    tasks = []
    for row in rows("orders.txt"):
        shop, dest, placed = (
            shops[row["restaurant"]],
            (float(row["x"]), float(row["y"])),
            float(row["placement_time"]),
        )
        fee, ready = default_fee(math.dist(shop, dest)), float(row["ready_time"]) - pickup / 2
        tasks.append(
            Task(row["order"], *shop, *dest, placed, placed, placed + promise + dropoff / 2, fee, ready)
        )
    workers = []
    for index, row in enumerate(rows("couriers.txt")):
        on, off = float(row["on_time"]), float(row["off_time"])
        workers.append(
            Worker(row["courier"], float(row["x"]), float(row["y"]), on, on, off, 1 + subkey(seed, index) % 3)
        )
    return Instance(
        tuple(workers), tuple(tasks), speed=float(settings["meters_per_minute"]), service=pickup + dropoff
    )
