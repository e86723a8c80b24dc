"""Crowdsourced pickup and delivery: instances, the simulator and its Gymnasium environments."""

from cpd_gym.checker import check
from cpd_gym.errors import InputError, ScheduleError
from cpd_gym.generators import Family, Scenario
from cpd_gym.instance import Instance, Task, Worker
from cpd_gym.measures import Outcome
from cpd_gym.readers import load_instance
from cpd_gym.readers.json_format import save_instance
from cpd_gym.schedule import Offer, Schedule

__all__ = [
    "Family",
    "InputError",
    "Instance",
    "Offer",
    "Outcome",
    "Scenario",
    "Schedule",
    "ScheduleError",
    "Task",
    "Worker",
    "check",
    "load_instance",
    "save_instance",
]
