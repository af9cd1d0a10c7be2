import numpy as np

from mixfleet import generate
from mixfleet.bounds.network import Network
from mixfleet.bounds.settings import BoundSettings
from tests.bounds.contexts import context_of


def test_the_lists_hold_the_nearest_tails_and_heads_in_order():
    roads = np.random.default_rng(1).uniform(1, 100, (31, 31)) * (1 - np.eye(31))
    network = Network(generate("mixed", 30).replace(distances=roads, durations=roads), 1e3)
    tails, heads = context_of(network, BoundSettings(wide=6), 0).proximity.nearest
    assert (tails[1:] == 1 + roads[1:, 1:].T.argsort()[:, 1:7]).all()
    assert (heads[1:] == 1 + roads[1:, 1:].argsort()[:, 1:7]).all()
