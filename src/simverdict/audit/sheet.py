"""A paper as a spreadsheet: what each formula reads, its value, and how far rounding moves it."""

import graphlib
import re
from collections.abc import Iterator, Mapping
from difflib import get_close_matches
from functools import cache
from typing import Any

import numpy as np

from simverdict.audit import printed
from simverdict.audit.claims import Claim, Paper
from simverdict.audit.formulas import Formula, Reference, Work
from simverdict.audit.functions import ESTIMATES
from simverdict.audit.printed import Number, Span, in_words, shown
from simverdict.errors import InputError, naming

MAX_INPUTS = 20_000
MAX_READ = 1_000
_MOST_SHOWN = 12
_PLACEHOLDER = re.compile(r"\{([^{}:]+)(?::\.(\d)([f%]))?\}")
_HERE = "."  # no part of a dotted name can be this


Known = Mapping[str, Span]


def as_printed(claim: Claim) -> Span:
    if not claim.numeric:
        return Span({"yes": True, "no": False}.get(claim.published, claim.published))
    rough = claim.number.reading == "about" and not claim.formula
    exact = claim.kind != "number" and not rough
    return Span.exactly(claim.number.value) if exact else Span.around(claim.number, rough)


def _paths(value: Any, path: str) -> Iterator[tuple[str, Any]]:
    yield path, value
    if isinstance(value, dict | list):
        for key, item in value.items() if isinstance(value, dict) else enumerate(value, 1):
            yield from _paths(item, f"{path}.{key}")


class Sheet:
    """The names of a paper, checked: none unknown, none ambiguous, and no circle.

    Attributes
    ----------
    printed
        Each input and claim as the paper gives it.
    order
        The claims that have a formula, each after those that it reads.
    """

    def __init__(self, paper: Paper) -> None:
        self.paper = paper
        self.printed = {name: as_printed(claim) for name, claim in paper.claims.items()}
        self._texts = {name: claim.published for name, claim in paper.claims.items()}
        self._lists: set[str] = set()
        self._resolve = cache(self._find)
        self._read_inputs()
        self.printed |= {name: Span(values) for name, values in paper.data.items()}
        self._tree: dict[str, Any] = {}
        for name in [*self.printed, *paper.terms]:
            node = self._tree
            for part in name.split("."):
                node = node.setdefault(part, {})
            node[_HERE] = name
        formulas = {name: term.formula for name, term in paper.terms.items()}
        formulas |= {name: claim.formula for name, claim in paper.claims.items() if claim.formula}
        graph = {}
        for name, formula in formulas.items():
            with self.blaming(name):
                graph[name] = self._reads(formula)
        try:
            names = list(graphlib.TopologicalSorter(graph).static_order())
        except graphlib.CycleError as error:
            circle = error.args[1][::-1]
            path = " → ".join(circle if len(circle) < 9 else [*circle[:7], "…", circle[-1]])
            with self.blaming(circle[0]):
                raise InputError(f"is circular: {path}") from None
        self._rank = {name: rank for rank, name in enumerate(names)}
        self.order = [name for name in names if name in formulas and name in paper.claims]

    def blaming(self, name: str) -> Any:
        return naming(f"{'term' if name in self.paper.terms else 'claim'} {name}: its formula")

    def _read_inputs(self) -> None:
        pairs = (pair for key, value in self.paper.inputs.items() for pair in _paths(value, key))
        for count, (path, value) in enumerate(pairs):
            if count == MAX_INPUTS:
                raise InputError(f"inputs: the limit is {MAX_INPUTS:,} values")
            if path in self.printed or path in self.paper.terms:
                raise InputError(f"{path} is the name of an input and of a claim or term")
            if value is None and (last := path.rpartition(".")[2]).isdigit() and len(last) == 3:
                raise InputError(f"inputs.{path}: is empty; leave out thousands separators")
            if isinstance(value, list):
                self._lists.add(path)
            elif isinstance(value, dict):
                self.printed[path] = Span(np.array(list(value), dtype=str))
            elif isinstance(value, str) and (number := Number.read(value)):
                rough = number.reading == "about"
                self.printed[path], self._texts[path] = Span.around(number, rough), number.digits
            elif value is not None:
                self.printed[path] = Span.exactly(float(value) if type(value) is int else value)

    def _find(self, name: str) -> str | list[str]:
        """The single value that a name stands for, or the values of a list or of a `*`."""
        if name in self.printed or name in self.paper.terms:
            return name
        nodes = [self._tree]
        for part in f"{name}.*".split(".") if name in self._lists else name.split("."):
            if part == "*":
                nodes = [child for node in nodes for key, child in node.items() if key != _HERE]
            else:
                nodes = [node[part] for node in nodes if part in node]
        if found := [node[_HERE] for node in nodes if _HERE in node]:
            return found
        near = get_close_matches(name[:80], [*self.printed, *self.paper.terms], n=1)
        hint = f"; did you mean {{{near[0]}}}?" if near else ""
        if not near and self.paper.results:
            hint = "; if it is a system, give its table or claim the key results"
        raise InputError(f"names {{{name[:80]}}}, which is no input, claim or term{hint}")

    def _parts(self, reference: Reference) -> list[str]:
        found = self._resolve(reference.name)
        return [found] if isinstance(found, str) else found

    def _reads(self, formula: Formula, literal: bool = True) -> list[str]:
        references = (one for one in formula.references if literal or not one.literal)
        return list(dict.fromkeys(name for one in references for name in self._parts(one)))

    def sources(self, formula: Formula, literal: bool = False) -> tuple[list[str], list[str]]:
        """The inputs and claims that a formula reads, and the terms that it reads them through."""
        found = dict.fromkeys(self._reads(formula, literal))
        for name in (queue := list(found)):
            if name in self.paper.terms:
                more = self._reads(self.paper.terms[name].formula, literal)
                queue += [new for new in more if new not in found]
                found.update(dict.fromkeys(more))
            if len(found) > MAX_READ:
                raise InputError(f"reads more than {MAX_READ:,} values")
        terms = sorted((name for name in found if name in self.paper.terms), key=self._rank.get)  # type: ignore[arg-type]
        return [name for name in found if name not in self.paper.terms], terms

    def _arguments(self, formula: Formula, values: Mapping[str, Any]) -> list[Any]:
        arguments = {}
        for one in set(formula.references):
            found = self._resolve(one.name)
            parts = [
                self.printed[name].value if one.literal and name in self.printed else values[name]
                for name in self._parts(one)
            ]
            arguments[one] = parts[0] if isinstance(found, str) else parts
        return [arguments[one] for one in formula.references]

    def _with_terms(
        self, terms: list[str], values: dict[str, Any], work: Work, smooth: bool = False
    ) -> dict[str, Any]:
        for name in terms:
            formula = self.paper.terms[name].formula
            with naming(f"reads the term {name}, which"):
                values[name] = formula.evaluate(self._arguments(formula, values), work, smooth)
        return values

    def span(
        self, formula: Formula, known: Known, work: Work | None = None, aim: Claim | None = None
    ) -> Span:
        """The formula's value, and how far rounding moves it; with `aim`, toward that print."""
        work, (names, terms) = work or Work(), self.sources(formula, literal=True)
        nominal = {name: known[name].value for name in names}

        def strictly(changes: Mapping[str, float], smooth: bool) -> Any:
            work.spend(len(names) / 50)
            values = self._with_terms(terms, nominal | dict(changes), work, smooth)
            return formula.evaluate(self._arguments(formula, values), work, smooth)

        centre = strictly({}, False)

        def at(changes: Mapping[str, float], smooth: bool) -> Any:
            try:
                value = strictly(changes, smooth)
            except InputError:
                work.spend(0)  # Only a formula that is undefined at this point is excused.
                return centre
            return value if isinstance(value, float) == isinstance(centre, float) else centre

        number = aim.number if aim and aim.numeric else None
        return printed.span(at, {name: known[name] for name in names}, number)

    def summarises_input(self, formula: Formula) -> bool:
        """Whether a formula takes a statistic, such as the mean, of a list among the inputs."""
        lists = any(one.name in self._lists for one in formula.references)
        return lists and bool(ESTIMATES.keys() & set(formula.calls))

    def vocabulary(self, formula: Formula) -> list[str]:
        """The texts that a formula could give: those written in it, or in what it reads."""
        names, terms = self.sources(formula, literal=True)
        parts = [formula, *(self.paper.terms[name].formula for name in terms)]
        read = (np.atleast_1d(self.printed[name].value) for name in names)
        texts = [str(text) for values in read if values.dtype.kind == "U" for text in values]
        return [*(text for part in parts for text in part.texts), *texts]

    def value(self, name: str, known: Known) -> Any:
        """The value of an input, a claim or a term, or the list that a name stands for."""
        return self.span(Formula(f"{{{name}}}"), known).value

    def working(self, formula: Formula, known: Known) -> str:
        """The formula with its numbers and its value, then the same for each term in it."""
        names, terms = self.sources(formula, literal=True)
        values = self._with_terms(terms, {name: known[name].value for name in names}, Work())

        def text(name: str, literal: bool) -> str:
            own = self.printed.get(name)
            if own and name in self._texts and (literal or values[name] == own.value):
                claim = self.paper.claims.get(name)
                words = claim.number.digits if claim and claim.numeric else self._texts[name]
            else:
                words = _written(values[name])
            return f"({words})" if words.startswith("-") else words

        def line(one: Formula) -> str:
            texts = []
            for reference in one.references:
                parts = [text(name, reference.literal) for name in self._parts(reference)]
                single = isinstance(self._resolve(reference.name), str)
                texts.append(parts[0] if single else _list([part.strip("()") for part in parts]))
            result = one.evaluate(self._arguments(one, values), Work())
            if isinstance(result, np.bool_):
                return f"{one.filled(texts)} is {str(result).lower()}"
            return " = ".join(dict.fromkeys([one.filled(texts), _written(result)]))

        parts = [f"{name}: {line(self.paper.terms[name].formula)}" for name in reversed(terms)]
        return "; ".join([line(formula), *parts[:_MOST_SHOWN]])

    def sentence(self, text: str, known: Known) -> str:
        """A remark with each `{name}`, `{name:.3f}` or `{name:.0%}` filled in."""

        def filled(found: re.Match[str]) -> str:
            value = self.value(found[1].strip(), known)
            if not isinstance(value, float):
                return in_words(value)
            text = f"{value:z,.{found[2]}{found[3]}}" if found[2] else shown(value)
            return text.replace("-", "−")

        return _PLACEHOLDER.sub(filled, text)


def _list(parts: list[str], count: int = 0) -> str:
    count = count or len(parts)
    cut = [*parts[: _MOST_SHOWN - 1], f"… {count:,} in all"]
    return f"[{', '.join(parts if count <= _MOST_SHOWN else cut)}]"


def _written(value: Any) -> str:
    if not np.ndim(value):
        return in_words(value)
    return _list([in_words(item) for item in value[:_MOST_SHOWN]], len(value))
