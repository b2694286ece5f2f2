import numpy as np

from fogbridge.policies.contacts import Contacts
from fogbridge.testing import make_slot

TOGETHER = [(0, 0), (100, 0)]
APART = [(0, 0), (1000, 0)]


def ties_after(*slots):
    contacts = Contacts(sample_s=10, half_life_s=100)
    for slot in slots:
        contacts.observe(slot)
    return contacts.ties(slots[-1])


def test_sightings_add_up_and_fade_as_nodes_appear():
    ties = ties_after(make_slot(TOGETHER), make_slot([*TOGETHER, (350, 0)], time=100))
    np.testing.assert_allclose(ties.toarray(), [[0, 1.5, 0], [1.5, 0, 1], [0, 1, 0]])


def test_a_node_that_appears_between_samples_has_a_row_without_ties():
    ties = ties_after(make_slot(TOGETHER), make_slot([*TOGETHER, (50, 0)], time=9))
    np.testing.assert_array_equal(ties.toarray(), [[0, 1, 0], [1, 0, 0], [0, 0, 0]])


def test_an_old_meeting_frees_its_memory():
    assert ties_after(make_slot(TOGETHER), make_slot(APART, time=300)).nnz == 2
    assert ties_after(make_slot(TOGETHER), make_slot(APART, time=500)).nnz == 0


def test_the_scenarios_graph_replaces_contacts():
    ties = ties_after(make_slot([*TOGETHER, (5000, 0)], ties=[(0, 2)]))
    assert np.argwhere(ties.toarray()).tolist() == [[0, 2], [2, 0]]
