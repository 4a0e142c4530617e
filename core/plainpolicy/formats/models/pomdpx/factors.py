"""One <CondProb> or <Func>, given as a table or as a decision diagram."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from plainpolicy.arrays import Floats, Ints
from plainpolicy.errors import InputError, quoted, suggest
from plainpolicy.formats import limits
from plainpolicy.formats.faults import Faults
from plainpolicy.formats.models.pomdpx.cells import Cells, Shape
from plainpolicy.formats.models.pomdpx.variables import ROLES, Role, Variable, Variables
from plainpolicy.formats.xml_tree import Element
from plainpolicy.model.names import finite_number, reward_number
from plainpolicy.model.stage import BELOW_ZERO
from plainpolicy.model.validation import MAX_REWARD

_MOST_PATHS = 2_000_000
_ONE_CELL = Shape()


@dataclass(frozen=True)
class Factor:
    """The cells, over ``parents`` and then ``own``, that are not zero. A reward owns nothing."""

    own: tuple[Variable, ...]
    parents: tuple[Variable, ...]
    keys: Ints
    values: Floats
    place: str


class WrittenFactor:
    """A factor as it is written. ``role`` is that of the variables it gives; None is a reward."""

    def __init__(
        self,
        element: Element,
        variables: Variables,
        role: Role | None,
        allowed: Sequence[Role],
        faults: Faults,
    ) -> None:
        self.variables, self.faults, self.place = variables, faults, element.place
        self.own = self._listed(element.one("Var"), [role]) if role else ()
        if role and not self.own:
            raise InputError("<Var> is empty.", "Name the variable.", element.place)
        self.parents = self._listed(element.one("Parent"), allowed) if element.all("Parent") else ()
        self.axes = self.parents + self.own
        if len(set(self.axes)) < len(self.axes):
            problem = "A variable is named twice in <Var> and <Parent>."
            raise InputError(problem, "Name each once.", element.place)
        self.cells = Cells([axis.size for axis in self.axes], element.place)
        self._templates: dict[str, Element] = {}
        self._paths: dict[str, int | None] = {}
        self._read(element.one("Parameter"))

    def finish(self) -> Factor:
        """The factor, with later entries in the place of earlier ones."""
        return Factor(self.own, self.parents, *self.cells.finish(), self.place)

    def _listed(self, element: Element, allowed: Sequence[Role]) -> tuple[Variable, ...]:
        words = [word for word in element.text.split() if word.lower() != "null"]
        found = tuple(self.variables.find(word, element.place) for word in words)
        for variable in found:
            if variable.role not in allowed:
                problem = f"{quoted(variable.name)} is {ROLES[variable.role]}."
                remedy = f"Here, use {' or '.join(ROLES[role] for role in allowed)}."
                raise InputError(problem, remedy, element.place)
        return found

    def _read(self, parameter: Element) -> None:
        kind = parameter.get("type", "DD" if parameter.all("DAG") else "TBL").upper()
        if kind not in ("TBL", "DD"):
            problem = f"The parameter's type is {quoted(kind)}."
            raise InputError(problem, "Use TBL or DD.", parameter.place)
        only(parameter, ("Entry",) if kind == "TBL" else ("DAG", "SubDAGTemplate"))
        if kind == "TBL":
            for entry in parameter.children:
                with self.faults:
                    self._entry(entry)
            return
        for template in parameter.all("SubDAGTemplate"):
            if self._templates.setdefault(template.get("id"), template) is not template:
                problem = f"Two templates have the id {quoted(template.get('id'))}."
                raise InputError(problem, "Give each its own.", template.place)
        diagram = parameter.one("DAG")
        paths = self._count(diagram, 0)
        limits.require_within(paths, _MOST_PATHS, "paths through a diagram", diagram.place)
        self._follow(diagram, {})

    def _entry(self, entry: Element) -> None:
        instance = entry.one("Instance")
        table = next((child for child in entry.children if child is not instance), instance)
        if len(entry.children) != 2 or table.tag not in ("probtable", "valuetable"):
            remedy = "Give one <Instance>, and one <ProbTable> or <ValueTable>."
            raise InputError("The entry's numbers are missing or unclear.", remedy, entry.place)
        words, place = instance.text.split(), instance.place
        if not self.axes and words in (["null"], ["*"], ["-"]):
            words = []
        if len(words) != len(self.axes):
            problem = f"The instance has {len(words)} values for {len(self.axes)} variables."
            remedy = f"Give one for each of: {', '.join(axis.name for axis in self.axes)}."
            raise InputError(problem, remedy, place)
        corner, listed, every = 0, [], []
        for axis, word in enumerate(words):
            if word in ("-", "\u2013", "\u2212"):
                listed.append(axis)
            elif word == "*":
                every.append(axis)
            else:
                corner += self.axes[axis].names.find(word, place) * self.cells.strides[axis]
        shape = Shape(tuple(listed), tuple(every)) if listed or every else _ONE_CELL
        self.cells.write(corner, *self._filled(table, shape))

    def _filled(self, table: Element, shape: Shape) -> tuple[Shape, list[float]]:
        sizes = [self.axes[axis].size for axis in shape.listed]
        keyword = table.text[:9].lower() if self.own else ""
        if keyword == "uniform":
            chance = 1 / math.prod(variable.size for variable in self.own)
            return Shape((), shape.listed + shape.every), [chance]
        if keyword == "identity":
            if len(sizes) != 2 or sizes[0] != sizes[1]:
                remedy = "Put '-' in the instance for two variables with as many values each."
                raise InputError("'identity' needs a square table.", remedy, table.place)
            return Shape((), shape.every, shape.listed), [1.0]
        words = table.text.split()
        if len(words) != math.prod(sizes):
            problem = f"There are {len(words):,} numbers, but the instance calls for "
            remedy = "Give one for each combination of the variables marked '-'."
            raise InputError(f"{problem}{math.prod(sizes):,}.", remedy, table.place)
        return shape, self._numbers(words, table.place)

    def _numbers(self, words: Sequence[str], place: str) -> list[float]:
        numbers = [(finite_number if self.own else reward_number)(word, place) for word in words]
        if self.own and BELOW_ZERO <= min(numbers) < 0:
            numbers = [max(number, 0.0) for number in numbers]
        low, high = min(numbers), max(numbers)
        if self.own and (low < 0 or high > 1.01):
            problem = f"A chance is {low if low < 0 else high:g}."
            raise InputError(problem, "Give numbers between 0 and 1.", place)
        if any(abs(number) > MAX_REWARD for number in numbers if number != -math.inf):
            raise InputError("A reward is too large.", f"Keep it within ±{MAX_REWARD:g}.", place)
        return numbers

    def _count(self, element: Element, depth: int) -> int:
        """The size of a diagram with its templates spelt out, found without doing so."""
        if depth > limits.MAX_DEPTH:
            problem = f"The diagram is nested deeper than the limit of {limits.MAX_DEPTH}."
            raise limits.TooLargeError(problem, "Use fewer templates.", element.place)
        if element.tag != "subdag" or element.get("type").lower() != "template":
            return sum([self._count(child, depth + 1) for child in element.children]) or 1
        name = element.get("idref")
        if name not in self._templates:
            remedy = suggest(name, self._templates) if self._templates else "Declare it."
            raise InputError(f"There is no template {quoted(name)}.", remedy, element.place)
        if name not in self._paths:
            self._paths[name] = None
            self._paths[name] = self._count(self._templates[name], depth + 1)
        if (paths := self._paths[name]) is None:
            problem = f"The template {quoted(name)} contains itself."
            raise InputError(problem, "End each path in a <Terminal>.", element.place)
        return paths

    def _follow(self, holder: Element, fixed: Mapping[int, int], depth: int = 0) -> None:
        """Write the part of a diagram that is inside ``holder``, where the axes are ``fixed``."""
        limits.require_within(depth, limits.MAX_DEPTH, "levels in a diagram", holder.place)
        only(holder, ("Node", "SubDAG", "Terminal"))
        if len(holder.children) > 1:
            problem = "A branch leads to more than one place."
            raise InputError(problem, "Keep one.", holder.children[1].place)
        for part in holder.children:
            if part.tag == "terminal":
                self._leaf(fixed, self._numbers([part.text], part.place)[0])
            elif part.tag == "node":
                self._branch(part, fixed, depth + 1)
            elif part.get("type").lower() == "template":
                self._follow(self._templates[part.get("idref")], fixed, depth + 1)
            else:
                self._shorthand(part, fixed)

    def _branch(self, node: Element, fixed: Mapping[int, int], depth: int) -> None:
        only(node, ("Edge",))
        axis, taken = self._axis(node), set()
        for edge in node.children:
            with self.faults:
                value = self.axes[axis].names.find(edge.get("val"), edge.place)
                if value in taken:
                    problem = f"The node has two edges for {quoted(edge.get('val'))}."
                    raise InputError(problem, "Keep one.", edge.place)
                taken.add(value)
                if fixed.get(axis, value) == value:
                    self._follow(edge, {**fixed, axis: value}, depth)

    def _shorthand(self, part: Element, fixed: Mapping[int, int]) -> None:
        kind = part.get("type").lower()
        if kind not in (kinds := ("deterministic", "persistent", "uniform", "template")):
            problem = f"There is no kind of <SubDAG> called {quoted(kind)}."
            raise InputError(problem, suggest(kind, kinds), part.place)
        variable = self.axes[axis := self._axis(part)]
        if kind == "uniform":
            self._leaf(fixed, 1 / variable.size)
            return
        if kind == "deterministic":
            value = variable.names.find(part.get("val"), part.place)
        elif variable.before is None or variable.before not in self.axes:
            problem = f"{quoted(variable.name)} cannot persist: its earlier value is not a parent."
            raise InputError(problem, "Name a vnameCurr whose vnamePrev is a parent.", part.place)
        elif (earlier := self.axes.index(variable.before)) in fixed:
            value = fixed[earlier]
        elif axis in fixed:
            axis, value = earlier, fixed[axis]
        else:
            self._leaf(fixed, 1.0, (earlier, axis))
            return
        if fixed.get(axis, value) == value:
            self._leaf({**fixed, axis: value}, 1.0)

    def _axis(self, part: Element) -> int:
        variable = self.variables.find(part.get("var"), part.place)
        if variable not in self.axes:
            problem = f"{quoted(variable.name)} is in neither <Var> nor <Parent>."
            raise InputError(problem, "Add it to <Parent>.", part.place)
        return self.axes.index(variable)

    def _leaf(self, fixed: Mapping[int, int], value: float, equal: tuple[int, ...] = ()) -> None:
        if value:  # Paths never overlap, so a zero has nothing to overwrite.
            corner = sum(at * self.cells.strides[axis] for axis, at in fixed.items())
            every = tuple(a for a in range(len(self.axes)) if a not in fixed and a not in equal)
            self.cells.write(corner, Shape((), every, equal), [value])


def only(element: Element, tags: Sequence[str]) -> None:
    """Refuse a child with any other tag: to skip a misspelt one would change the model."""
    known = {tag.lower() for tag in tags}
    for child in element.children:
        if child.tag not in known:
            problem = f"The tag {quoted(child.tag)} does not belong here."
            raise InputError(problem, suggest(child.tag, tags), child.place)
