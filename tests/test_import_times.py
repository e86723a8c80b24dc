"""Times, dates, midnight and time zones in imported logs."""

from datetime import date

import pytest

from logs import couriers_at, imported, notes, one_day, orders_at, refusal

FRIDAY, SATURDAY = date(2025, 6, 13), date(2025, 6, 14)
THREE_TIMES = "placement_time,ready_time,deadline"


def arrivals(orders, *couriers, **options):
    days = imported(orders, *couriers, **options).days
    return {day: [task.arrival for task in instance.tasks] for day, instance in days.items()}


def shifts(instance):
    return [(worker.start, worker.end) for worker in instance.workers]


@pytest.mark.parametrize("text", ["1085.5", "18:05:30", "6:05:30 PM", "18:05:30.000", "\uff11\uff18:05:30"])
def test_times_of_day(text):
    assert arrivals(orders_at(text)) == {None: [1085.5]}


@pytest.mark.parametrize(
    "text",
    [
        "2025-06-13 18:05",
        "2025-06-13T18:05:00",
        "2025/6/13 18:05",
        "2025年6月13日 18:05",
        "13.06.2025 18:05",
        "6/13/2025 6:05 pm",
        '"Jun 13, 2025, 6:05 PM"',
        "13-Jun-2025 18:05",
    ],
)
def test_date_times(text):
    assert arrivals(orders_at(text)) == {FRIDAY: [1085]}


@pytest.mark.parametrize(
    "text", ["2025-06-13T18:05:00+09:00", "2025-06-13 09:05:00 UTC", "1749805500", "1749805500000"]
)
def test_date_times_with_a_zone(text):
    assert arrivals(orders_at(text), timezone="Asia/Tokyo") == {FRIDAY: [1085]}


def test_the_written_zone_serves_if_none_is_named():
    couriers = couriers_at("2025-06-13T16:00Z,2025-06-13T20:00Z")
    day = one_day(orders_at("2025-06-13T12:00-05:00"), couriers)
    assert (day.tasks[0].arrival, shifts(day)) == (720, [(660, 900)])


def test_noon_and_midnight_on_the_twelve_hour_clock():
    assert arrivals(orders_at("12:10 AM", "12:10 PM")) == {None: [10, 730]}


def test_day_and_month_are_not_guessed():
    orders = orders_at("01/02/2025 12:00")
    assert "could be 2025-02-01 (dmy) or 2025-01-02 (mdy); give --date-order" in refusal(orders)
    assert list(arrivals(orders, date_order="mdy")) == [date(2025, 1, 2)]
    assert min(arrivals(orders_at("01/02/2025 12:00", "13/02/2025 12:00"))) == date(2025, 2, 1)
    assert "in another order" in refusal(orders_at("13/02/2025 12:00", "02/13/2025 12:00"))


@pytest.mark.parametrize(
    ("orders", "expected"),
    [
        (orders_at("45821.75"), "serial time"),
        (orders_at("0.51", "0.76"), "serial time"),
        (orders_at("12.30", "18.00"), "'18.00' looks like hours"),
        (orders_at("43200", "64800"), "looks like seconds"),
        (orders_at(*(f"{10 + n // 4}{n * 3:02}" for n in range(20))), "without a colon"),
        (orders_at("12:00,15", columns="placement_time,ready_time"), "'ready_time' holds plain numbers"),
        (orders_at("2025-02-30 12:00"), "has no valid date"),
        (orders_at("2025-06-13 12:00", "2025-06-13 12:30", "13:00"), "has no date, unlike the rest"),
        (orders_at("2025-06-13 12:00Z", "2025-06-13 12:30"), "give --timezone"),
    ],
    ids=range(9),
)
def test_times_that_cannot_be_trusted_are_refused(orders, expected):
    assert expected in refusal(orders)


def test_minutes_within_one_hour_are_minutes():
    assert arrivals(orders_at(*range(700, 760))) == {None: list(range(700, 760))}


def test_clock_times_across_midnight():
    orders = orders_at("23:50,00:05,00:35", "00:10,00:20,00:55", columns=THREE_TIMES)
    couriers = couriers_at("18:00,02:00", "17:00,00:00", "20:00,25:30")
    day = one_day(orders, couriers)
    assert [(t.arrival, t.ready, t.latest) for t in day.tasks] == [(1430, 1445, 1475), (1450, 1460, 1495)]
    assert shifts(day) == [(1080, 1560), (1020, 1440), (1200, 1530)]
    assert "tasks in the small hours, put at the end of the day: 1 (line 3)" in notes(orders, couriers)


def test_the_small_hours_stay_in_the_morning_if_a_shift_starts_then():
    orders, couriers = orders_at("00:10"), couriers_at("18:00,02:00", "00:00,03:00")
    assert arrivals(orders, couriers) == {None: [10]}
    assert "--day-start moves them" in notes(orders, couriers)
    night = one_day(orders, couriers, day_start="04:00")
    assert (night.tasks[0].arrival, shifts(night)) == (1450, [(1080, 1560), (1440, 1620)])


@pytest.mark.parametrize("promise", [None, 40])
def test_food_ready_just_before_midnight(promise):
    (task,) = one_day(orders_at("00:05,23:55,00:45", columns=THREE_TIMES), promise=promise).tasks
    assert (task.arrival, task.ready, task.latest) == (5, -5, 45)


def test_a_shift_that_ends_just_before_it_starts_is_no_night_shift():
    assert "'11:30' is before the shift starts" in refusal(couriers=couriers_at("12:00,11:30"))


def test_several_dates_become_one_instance_a_day():
    orders = orders_at(
        "2025-06-14 00:30,2025-06-14 01:15",
        "2025-06-13 23:50,2025-06-14 00:35",
        columns="order_time,deadline",
    )
    couriers = couriers_at(
        "2025-06-13 18:00,2025-06-14 02:00",
        "2025-06-14 11:00,2025-06-14 15:00",
        "2025-06-20 11:00,2025-06-20 15:00",
    )
    days = imported(orders, couriers).days
    assert list(days) == [FRIDAY, SATURDAY]
    assert [(t.arrival, t.latest) for day in days.values() for t in day.tasks] == [(1430, 1475), (30, 75)]
    assert [shifts(day) for day in days.values()] == [[(1080, 1560)], [(0, 120), (660, 900)]]
    assert "shifts on dates without tasks, so in no instance: 1 (line 4)" in notes(orders, couriers)
    assert arrivals(orders, couriers, day_start="04:00") == {FRIDAY: [1470, 1430]}


def test_a_date_column_dates_clock_times_and_ids_may_repeat_across_days():
    orders = orders_at("2025-06-13,12:00", "2025-06-14,13:00", columns="date,order_time").replace("A2", "A1")
    assert arrivals(orders) == {FRIDAY: [720], SATURDAY: [780]}
    assert "the same shifts are worked every day" in notes(orders)


def test_tables_whose_dates_do_not_match_are_refused():
    couriers = couriers_at("2025-06-13 11:00,2025-06-13 15:00", "2025-06-14 11:00,2025-06-14 15:00")
    assert "covers 2 dates but orders.csv has none" in refusal(orders_at("12:00"), couriers)
    assert "no shift in couriers.csv falls on a date" in refusal(orders_at("2024-06-13 12:00"), couriers)


def test_utc_times_follow_the_citys_clock():
    day = imported(orders_at("2025-06-13T16:30:00Z"), couriers_at("01:00,05:00"), timezone="Asia/Tokyo").days
    assert (day[SATURDAY].tasks[0].arrival, shifts(day[SATURDAY])) == (90, [(60, 300)])


def test_a_clock_change_does_not_stretch_a_deadline():
    orders = orders_at("2025-03-30 01:45,2025-03-30 03:30", columns="order_time,deadline")
    (task,) = one_day(orders, timezone="Europe/Berlin").tasks
    assert task.latest - task.arrival == 45
