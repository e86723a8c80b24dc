import gymnasium as gym
import numpy as np
import pytest

from cpd_baselines import (
    FlatBonus,
    Greedy,
    LearningBonus,
    Lookahead,
    Matching,
    NoBonus,
    Random,
    Rank,
    RisingBonus,
)
from cpd_gym import InputError, Instance, Scenario, Task, Worker, check, play
from odd_days import odd_day

BONUSES = (0.0, 0.25, 0.5)
NOISY = Scenario(worker_spread=0.25, pair_spread=0.25)


def mean_cost(policy, scenario, days, **rules):
    return np.mean(
        [check(day, play(day, policy, **rules)).cost for day in map(scenario.generate, range(days))]
    )


def offers_of(policy, days=15):
    return [
        offer for seed in range(days) for offer in play(NOISY.generate(seed), policy, bonuses=BONUSES).offers
    ]


def test_each_baseline_beats_the_simpler_one():
    ladder = [Rank(), Greedy(), Matching(), Lookahead(Scenario())]
    ladder[-1].futures = 12  # a quarter of the time
    rank, greedy, matching, lookahead = (mean_cost(policy, Scenario(), 20) for policy in ladder)
    assert rank > greedy > max(matching, lookahead)


def test_greedy_passes_over_the_nearest_worker_if_it_would_refuse():
    picky, easy = Worker("picky", 2000, 0, 0, 0, 99, 1), Worker("easy", 3000, 0, 0, 0, 99, 2)
    day = Instance([picky, easy], [Task("t", 0, 0, 0, 500, 1, 1, 60, 50)])
    assert [(offer.worker, offer.accepted) for offer in play(day, Greedy()).offers] == [(1, True)]


def test_matching_leaves_a_task_to_a_busy_worker_who_can_reach_no_other():
    workers = [Worker("busy", -3000, 2000, 0, 0, 99, 1), Worker("newcomer", 1000, 0, 5, 5, 99, 1)]
    first = Task("first", -3000, 2000, -3000, 0, 0, 0, 9, 50)
    near, far = Task("near", 0, 0, 0, 9000, 1, 1, 60, 50), Task("far", 4000, 0, 4000, 9000, 1, 1, 60, 50)
    day = Instance(workers, [first, near, far])
    assert [check(day, play(day, policy, refusals=False)).served for policy in (Greedy(), Matching())] == [
        2,
        3,
    ]


@pytest.mark.parametrize("policy", [Greedy(), Matching()])
def test_predict_on_observations_equals_act(policy):
    env = gym.make("CrowdDelivery-v0", slots=64, strict=True)
    observation, _ = env.reset(seed=0)
    is_over = False
    while not is_over:
        observation, _, is_over, _, _ = env.step(policy.predict(observation)[0])
    assert env.unwrapped.schedule == play(env.unwrapped.instance, policy)


@pytest.mark.parametrize("policy", [Random, Lookahead])
def test_a_seed_fixes_random_choices(policy):
    day = Scenario("rush", 10, 25).generate(0)
    assert play(day, policy(), seed=1) == play(day, policy(), seed=1)
    assert len({play(day, policy(), seed=seed) for seed in range(4)}) > 1


@pytest.mark.parametrize("rules", [{"timing": "thesis"}, {"refusals": False}, {"bonuses": (0.1, 0.6)}])
def test_planners_make_only_valid_offers_on_odd_days(rules):
    served = 0
    for seed in range(12):
        day = odd_day(seed).replace(failure_cost=0.0 if seed == 5 else None)
        for policy in (Matching(), Lookahead([odd_day(99)]), LearningBonus(), RisingBonus()):
            served += check(day, play(day, policy, **rules)).served
    assert served > 50


def test_lookahead_keeps_to_a_neighbourhood_in_a_crowded_city():
    day, policy = Scenario("rush", 150, 200).generate(0), Lookahead()
    policy.futures, policy.rounds = 4, 1
    assert check(day, play(day, policy)).served > 150


def test_the_bonus_rules_pay_as_their_names_say():
    assert {offer.bonus for offer in offers_of(NoBonus())} == {0.0}
    assert {offer.bonus for offer in offers_of(FlatBonus())} == {0.25}
    assert {offer.bonus for offer in offers_of(LearningBonus())} == set(BONUSES)
    time_left = {bonus: [] for bonus in BONUSES}
    for day in map(NOISY.generate, range(15)):
        for offer in play(day, RisingBonus(), bonuses=BONUSES).offers:
            time_left[offer.bonus].append(day.tasks[offer.task].latest - offer.time)
    assert np.mean(time_left[0.0]) > np.mean(time_left[0.25] + time_left[0.5])


def test_learning_from_answers_lowers_the_cost():
    scenario, deaf = Scenario(worker_spread=0.5, pair_spread=0.05), LearningBonus()
    deaf.pricing = deaf.pricing._replace(learns=False)
    assert mean_cost(LearningBonus(), scenario, 60, bonuses=BONUSES) < mean_cost(
        deaf, scenario, 60, bonuses=BONUSES
    )


@pytest.mark.parametrize("action", [-1, 10**6, "1", None])
def test_play_refuses_an_action_that_is_not_open(action):
    class Wrong:
        def act(self, view):
            return action

    with pytest.raises(InputError, match="action"):
        play(Scenario().generate(0), Wrong())
