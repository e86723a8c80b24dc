"""Grubhub folders. The small one here is made up."""

import pytest

from conftest import GRUBHUB, needs_grubhub
from cpd_gym import InputError, Task, load_instance
from cpd_gym.readers import read_grubhub

FILES = {
    "orders.txt": (
        "order,x,y,placement_time,restaurant,ready_time\no1,3000,4000,743,r1,753\no2,8000,0,541,r2,557\n"
    ),
    "restaurants.txt": "restaurant,x,y\nr2,7000,0\nr1,0,0\n",
    "couriers.txt": "courier,x,y,on_time,off_time\nc1,11000,2800,0,90\nc2,7900,220,500,800\n",
    "instance_parameters.txt": (
        "meters_per_minute,pickup service minutes,dropoff service minutes,pay per order\n300,4,6,10\n"
    ),
}


def write_day(folder, old="", new="", **saving):
    folder.mkdir(exist_ok=True)
    for name, text in FILES.items():
        (folder / name).write_text(text.replace(old, new).replace(",", "\t"), **saving)
    return folder


def test_the_mapping(tmp_path):
    day = load_instance(write_day(tmp_path))
    assert (day.speed, day.service) == (300, 10)
    assert day.tasks == (
        Task("o1", 0, 0, 3000, 4000, arrival=743, earliest=743, latest=791, fee=70, ready=751),
        Task("o2", 7000, 0, 8000, 0, arrival=541, earliest=541, latest=589, fee=30, ready=555),
    )
    assert [(w.id, w.x, w.y, w.arrival, w.start, w.end) for w in day.workers] == [
        ("c1", 11000, 2800, 0, 0, 90),
        ("c2", 7900, 220, 500, 500, 800),
    ]


def test_the_promise_sets_deadlines_and_the_seed_types(tmp_path):
    write_day(tmp_path)
    assert read_grubhub(tmp_path, promise=90).tasks[0].latest == 743 + 90 + 3
    types = [[read_grubhub(tmp_path, seed=seed).workers[0].type for seed in range(15)] for _ in range(2)]
    assert types[0] == types[1] and set(types[0]) == {1, 2, 3}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_files_saved_on_windows(tmp_path, encoding):
    saved = write_day(tmp_path / "windows", "8000", "8.000E+03", encoding=encoding, newline="\r\n")
    (saved / "orders.txt").rename(saved / "Orders.TXT")
    assert load_instance(saved) == load_instance(write_day(tmp_path / "plain"))


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("743,r1", "743,r9", "orders.txt, line 2, column 'restaurant': 'r9' is not in restaurants.txt"),
        ("541", "soon", "orders.txt, line 3, column 'placement_time': 'soon' is not a number"),
        ("o2", "o1", "orders.txt, line 3, column 'order': 'o1' is the id of an earlier row"),
        (",ready_time", ",other", "orders.txt, line 1: no column for ready_time"),
        ("500,800", "500,400", "couriers.txt, line 3, column 'off_time': '400' is before on_time"),
        (
            "800\n",
            "800\nTotal,18900,3020,500,890\n",
            "couriers.txt, line 4, column 'courier': 'Total' starts",
        ),
        ("300,4", "0,4", "instance_parameters.txt, line 2, column 'meters_per_minute'"),
    ],
)
def test_a_malformed_day_names_the_file_line_and_column(tmp_path, old, new, expected):
    with pytest.raises(InputError, match=expected):
        load_instance(write_day(tmp_path, old, new))


def test_a_folder_of_days_points_to_one(tmp_path):
    write_day(tmp_path / "monday")
    with pytest.raises(InputError, match=r"not a Grubhub day.*such as .*monday"):
        load_instance(tmp_path)


@needs_grubhub
@pytest.mark.parametrize("number", [0, 1, 2, 3, 7])
def test_real_days_lose_no_row(number):
    folder = GRUBHUB / f"{number}o100t100s1p100"
    day = load_instance(folder)
    for records, name in ((day.tasks, "orders.txt"), (day.workers, "couriers.txt")):
        rows = [line.split("\t") for line in (folder / name).read_text().splitlines()[1:]]
        assert [(record.id, record.arrival) for record in records] == [(row[0], int(row[3])) for row in rows]
