import copy
import pickle
import subprocess
import sys

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env

import cpd_gym
from conftest import CASES, EXPECTED, ROOT
from cpd_gym import COLUMNS, InputError, Scenario

IDS = ["CrowdDelivery-v0", "CrowdDeliveryBonus-v0"]
over_every_id = pytest.mark.parametrize("env_id", IDS)


def transcript(env, steps, seed=0):
    """What `steps` random open actions return, across the ends of days."""
    random, seen = np.random.default_rng(seed), []
    for _ in range(steps):
        seen.append(env.step(int(random.choice(np.flatnonzero(env.unwrapped.action_masks())))))
        if seen[-1][2]:
            seen.append(env.reset())
    return seen


def started(env_id="CrowdDelivery-v0", **options):
    env = gym.make(env_id, **options)
    env.reset(seed=0)
    return env


@over_every_id
def test_gymnasium_accepts_the_env(env_id):
    check_env(gym.make(env_id).unwrapped, skip_render_check=True)


@over_every_id
def test_steps_keep_their_space_and_types(env_id):
    env = gym.make(env_id, family="rush", workers=50, tasks=100, slots=4)
    _, first = env.reset(seed=0)
    seen = transcript(env, 400)
    for observation, *_, info in seen:
        assert observation in env.observation_space
        assert {key: type(value) for key, value in info.items()} == {
            key: type(value) for key, value in first.items()
        }
        assert info["action_mask"].dtype == np.int8 and info["action_mask"][0]
    assert env.unwrapped.action_masks().dtype == np.bool_
    assert any(step[2] for step in seen if len(step) == 5) and not any(
        step[3] for step in seen if len(step) == 5
    )


def test_every_call_returns_fresh_arrays():
    env = started()
    first = env.step(0)
    kept = copy.deepcopy(first)
    transcript(env, 20)
    np.testing.assert_equal(first, kept)


def test_the_nearest_stay_and_the_rest_are_counted():
    narrow, wide = (started(family="rush", workers=50, tasks=100, slots=slots) for slots in (3, 128))
    overflow = 0
    for _ in range(100):
        (few, *_, info), (all_, *_) = narrow.step(0), wide.step(0)
        for table, hidden in zip(("candidates", "tasks", "workers", "busy"), info["overflow"], strict=True):
            np.testing.assert_array_equal(few[table], all_[table][:3])
            assert hidden == all_[table][3:, 0].sum()
        overflow += info["overflow"][0]
    assert overflow > 0


def test_candidate_rows_line_up_with_the_pools():
    env = started()
    for observation, *_ in (env.step(0) for _ in range(30)):
        event = dict(zip(COLUMNS["event"], observation["event"], strict=True))
        by_worker = event["worker_arrival"] or event["worker_deadline"]
        for row, pair in enumerate(env.unwrapped.view.candidates):
            worker, task = (
                observation["workers"][0 if by_worker else row],
                observation["tasks"][row if by_worker else 0],
            )
            assert np.hypot(*(worker[2:4] - task[2:4])) == pytest.approx(pair["setup"] * 0.25, abs=1e-4)
            assert worker[3 + pair["type"]] == 1


def test_a_masked_action_is_a_flagged_wait_or_an_error():
    waited, masked = started().step(0), started().step(16)
    assert masked[4].pop("invalid_action") and not waited[4].pop("invalid_action")
    np.testing.assert_equal(waited, masked)
    with pytest.raises(InputError, match="masked"):
        started(strict=True).step(16)


@pytest.mark.parametrize("action", [-1, 17, 1.0, "1", None, True, np.array([1, 2])])
def test_an_action_outside_the_space_raises(action):
    with pytest.raises(InputError, match="from 0 to 16"):
        started().unwrapped.step(action)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"wokers": 3}, "wokers"),
        ({"family": "type9"}, "family must be one of"),
        ({"workers": 0}, "workers must be"),
        ({"timing": "late"}, "timing must be"),
        ({"refusals": "no"}, "refusals must be"),
        ({"instance": Scenario().generate(0), "tasks": 5}, "cannot be combined with tasks"),
        ({"instance": []}, "empty"),
        ({"bonuses": [0]}, "bonuses"),
    ],
)
def test_wrong_options_are_refused_by_name(options, message):
    with pytest.raises((InputError, TypeError), match=message):
        gym.make("CrowdDelivery-v0", **options)


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda env: pickle.loads(pickle.dumps(env))])
def test_a_copy_made_mid_episode_continues_identically(clone):
    env = started()
    transcript(env, 15)
    twin = clone(env)
    np.testing.assert_equal(transcript(env, 150), transcript(twin, 150))


def test_a_list_of_instances_is_sampled_and_a_path_is_read():
    path = CASES / f"{next(iter(EXPECTED))}.json"
    days = [Scenario().generate(0), cpd_gym.load_instance(path)]
    env = started(instance=[days[0], str(path)])
    assert {(env.reset(), env.unwrapped.instance.digest)[1] for _ in range(20)} == {
        day.digest for day in days
    }


def test_the_instance_of_a_generated_episode_prices_its_schedule():
    env = started(worker_spread=0.25, pair_spread=0.25)
    while not (step := env.step(1))[2]:
        pass
    assert cpd_gym.check(env.unwrapped.instance, env.unwrapped.schedule).cost == pytest.approx(
        step[4]["cost"]
    )


def test_without_bonuses_or_noise_the_bonus_env_is_the_plain_one():
    np.testing.assert_equal(transcript(started(), 500), transcript(started(IDS[1], bonuses=[0]), 500))


@over_every_id
def test_the_vector_env_equals_single_envs(env_id):
    vector, singles = gym.make_vec(env_id, num_envs=4), [gym.make(env_id) for _ in range(4)]
    assert type(vector).__module__ == "cpd_gym.vector_env"
    _, infos = vector.reset(seed=7)
    for offset, env in enumerate(singles):
        env.reset(seed=7 + offset)
    random, ended, days = np.random.default_rng(0), np.zeros(4, bool), 0
    for _ in range(300):
        actions = [int(random.choice(np.flatnonzero(mask))) for mask in infos["action_mask"]]
        restarting = ended
        observations, rewards, ended, _, infos = vector.step(actions)
        for row, env in enumerate(singles):
            observation, *middle, info = env.reset() if restarting[row] else env.step(actions[row])
            np.testing.assert_equal({table: rows[row] for table, rows in observations.items()}, observation)
            np.testing.assert_equal({key: infos[key][row] for key in info}, info)
            assert [rewards[row], ended[row]] == (middle[:2] or [0.0, False])
        days += ended.sum()
    assert days >= 8 and observations in vector.observation_space


def test_spawned_workers_find_the_env_by_its_module():
    vector = gym.make_vec(
        "cpd_gym:CrowdDelivery-v0", 1, vectorization_mode="async", vector_kwargs={"context": "spawn"}
    )
    observations, _ = vector.reset(seed=0)
    vector.close()
    np.testing.assert_array_equal(observations["event"][0], gym.make(IDS[0]).reset(seed=0)[0]["event"])


def test_global_random_state_is_neither_read_nor_changed():
    runs = []
    for seed in (1, 2):
        np.random.seed(seed)
        runs.append(transcript(started(), 100))
        assert np.random.random() == np.random.RandomState(seed).random()
    np.testing.assert_equal(*runs)


def test_importing_and_acting_load_nothing_heavy():
    script = """
import sys, cpd_gym
assert not {"torch", "pyscipopt", "matplotlib"} & set(sys.modules)
from cpd_agents import load_agent
assert cpd_gym.play(cpd_gym.Scenario().generate(0), load_agent("ppo")).offers
assert "torch" not in sys.modules
"""
    subprocess.run([sys.executable, "-c", script], check=True)


def test_the_manual_explains_every_column():
    manual = (ROOT / "docs" / "environment.md").read_text()
    assert [name for names in COLUMNS.values() for name in names if f"`{name}`" not in manual] == []
