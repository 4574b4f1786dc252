"""A look at a model's variables names what a call has changed, and changes nothing itself."""

import pickle

import pytest

from simverdict.simulation.model_state import ModelState
from simverdict.simulation.variables import QUICK, THOROUGH

IMPORTS = """
import collections, dataclasses, functools, io, itertools, logging, os, queue, random, re, types
import numpy as np, pandas as pd, scipy.stats, simpy
"""
# A model's top level, the body of its function, and the name of what that changes.
SEEN_AT_ONCE = [
    ("N = 0", "global N; N += 1", "model.N"),
    ("class g: day = 0", "g.day += 1", "g.day"),
    ("class g: pass", "g.new = 1", "g.new"),
    ("class A: n = 0\nclass B(A): pass\nb = B(); del A, B", "type(b).__base__.n = 1", "A.n"),
    ("C = {'a': {'b': [1]}}", "C['a']['b'][0] = 2", "model.C['a']['b']"),
    ("g = types.SimpleNamespace(x=1)", "g.x = 2", "model.g.x"),
    ("@dataclasses.dataclass(slots=True)\nclass G: x: int = 1\ng = G()", "g.x = 2", "model.g"),
    ("A = np.ones(3)", "A[1] = 2", "model.A"),
    ("Q = collections.deque()", "Q.append(1)", "model.Q"),
    ("LOG = list(range(5000))", "LOG.append(1)", "model.LOG"),
    ("def f(seen=[]): seen.append(1)", "f()", "f(seen=)"),
    ("def f(): pass", "f.calls = 1", "f.calls"),
    ("def make():\n n = 0\n def f():\n  nonlocal n; n += 1\n return f\nf = make()", "f()", "n"),
    ("@functools.cache\ndef table(): return 1", "table()", "the cache of table"),
    ("@functools.cache\ndef c(): return {'x': 1}\nc()", "c()['x'] = 2", "the cache of c['x']"),
    ("p = functools.partial(lambda to: to.add(1), to=set())", "p()", "to"),
    ("ENV = simpy.Environment()", "ENV._now = 5", "model.ENV._now"),
    ("", "os.environ['PLANT_RATE'] = '2'", "os.environ['PLANT_RATE']"),
]
SEEN_BY_THE_CHECKS = [
    ("A = np.ones(5000)", "A[1] = 2", "model.A"),
    ("L = list(range(5000))", "L[7] = 0", "model.L"),
    ("T = pd.DataFrame({'x': [1, 2]})", "T.loc[0, 'x'] = 5", "model.T"),
    ("IDS = itertools.count()", "next(IDS)", "model.IDS"),
    ("DAYS = iter([1, 2])", "next(DAYS)", "model.DAYS"),
    ("def days():\n for day in range(9): yield day\nD = days()", "next(D)", "model.D"),
    ("def days(): yield from [1, 2]\nD = days()", "next(D)", "model.D"),
    ("F = io.StringIO('a\\nb\\n')", "F.readline()", "model.F"),
    ("Q = queue.Queue()", "Q.put(1)", "model.Q.queue"),
]
GENERATORS = [
    ("R = np.random.default_rng(1)", "R.random()", "model.R"),
    ("draw = random.Random(1).random", "draw()", "model.draw"),
    ("D = scipy.stats.norm(); D.random_state = 1", "D.rvs()", "model.D.random_state"),
]
UNCHANGED = [
    ("T = pd.DataFrame({'x': [1, 2], 'y': ['a', 'b']})", "T.groupby('y').x.mean(); T.loc[0]"),
    ("D = scipy.stats.gamma(2)", "D.rvs(3); D.ppf(0.5)"),
    ("LOG = logging.getLogger('plant')", "LOG.info('x')"),
    ("R = re.compile('a')", "R.match('a'); random.random(); np.random.rand()"),
    ("N = 3", "env = simpy.Environment(); simpy.Resource(env, N); env.run(5)"),
    ("class g: rates = {'day': [np.ones(2)]}", "g.rates = {'day': [np.ones(2)]}"),
    ("N = [1]", "global N; N = [1]"),
    ("NAN = float('nan'); A = np.full(3, np.nan)", "A.sum()"),
]


@pytest.fixture
def changes(monkeypatch):
    monkeypatch.setenv("PLANT_RATE", "1")

    def changes(top, body, depth):
        variables = {"__name__": "model"}
        exec(f"{IMPORTS}{top}\ndef simulate(): {body}", variables)
        state = ModelState([variables["simulate"]], depth)
        assert not state.changes().variables
        variables["simulate"]()
        return state.changes()

    return changes


@pytest.mark.parametrize("depth", [QUICK, THOROUGH], ids=["quick", "thorough"])
@pytest.mark.parametrize(("top", "body", "name"), SEEN_AT_ONCE)
def test_a_changed_variable_is_named(changes, top, body, name, depth):
    assert changes(top, body, depth).variables == [name]


@pytest.mark.parametrize(("top", "body", "name"), SEEN_BY_THE_CHECKS)
def test_a_thorough_look_sees_into_data_and_iterators(changes, top, body, name):
    assert set(changes(top, body, THOROUGH).variables) == {name}


@pytest.mark.parametrize(("top", "body", "name"), GENERATORS)
def test_a_generator_is_told_from_other_variables(changes, top, body, name):
    found = changes(top, body, THOROUGH)
    assert (list(found.generators), found.variables) == ([name], [])


@pytest.mark.parametrize("depth", [QUICK, THOROUGH], ids=["quick", "thorough"])
@pytest.mark.parametrize(("top", "body"), UNCHANGED)
def test_ordinary_use_of_libraries_is_no_change(changes, top, body, depth):
    found = changes(top, body, depth)
    assert not found.variables and not found.generators


def test_looking_leaves_everything_as_it_is():
    variables = {"__name__": "model"}
    data = "D = [np.ones(3), pd.Series([1]), iter([1, 2]), random.Random(1), {'a': [1]}]"
    exec(f"{IMPORTS}{data}\ndef simulate(): D[4]['a'].append(2); D[0][0] = 7", variables)
    state = ModelState([variables["simulate"]], THOROUGH)
    variables["simulate"]()
    before = pickle.dumps(variables["D"])
    assert len(state.changes().variables) == 2 and state.fingerprint()
    assert pickle.dumps(variables["D"]) == before
