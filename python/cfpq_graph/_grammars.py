"""The objects of pyformlang as the texts that the engine reads."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping
from typing import Any

from . import _native
from ._errors import GrammarError, is_from, wrong_type

ESCAPES = str.maketrans({"\\": r"\\", '"': r"\"", "\n": r"\n", "\r": r"\r"})
NO_WORDS = "Nothing -> Nothing"


def quoted(name: object, kind: str = "") -> str:
    return f'"{kind}{str(name).translate(ESCAPES)}"'


def is_a(value: object, *names: str) -> bool:
    return is_from("pyformlang", value, *names)


def of_cfg(grammar: Any, start: str | None) -> str:
    def symbol(item: Any) -> str:
        if is_a(item, "Epsilon"):
            return "epsilon"
        return quoted(item.value, "VAR:" if is_a(item, "Variable") else "TER:")

    if start is None and grammar.start_symbol is None:
        raise GrammarError("the CFG has no start symbol: give one with start=")
    rules: dict[str, list[str]] = {symbol(variable): [] for variable in grammar.variables}
    for rule in grammar.productions:
        rules[symbol(rule.head)].append(" ".join(map(symbol, rule.body)) or "epsilon")
    first = grammar.start_symbol and symbol(grammar.start_symbol)
    # Sets have another order in each process. A variable with no rule derives nothing.
    heads = sorted(rules, key=lambda head: (head != first, head))
    return "\n".join(f"{head} -> {' | '.join(sorted(rules[head])) or head}" for head in heads)


def operands(regex: Any, operator: str) -> Iterator[Any]:
    """Those of a run of one operator, which pyformlang nests two by two."""
    waiting = [regex]
    while waiting:
        part = waiting.pop()
        if is_a(part.head, operator):
            waiting += reversed(part.sons)
        else:
            yield part


def expression(regex: Any) -> str:
    head = regex.head
    if is_a(head, "Union"):
        return f"({' | '.join(map(expression, operands(regex, 'Union')))})"
    if is_a(head, "Concatenation"):
        return f"({' '.join(map(expression, operands(regex, 'Concatenation')))})"
    if is_a(head, "KleeneStar"):
        return f"{expression(regex.sons[0])}*"
    if is_a(head, "Empty"):
        return "Nothing"
    return "epsilon" if is_a(head, "Epsilon") else quoted(head.value, "TER:")


def of_boxes(boxes: Mapping[str, Any], start: str, has_calls: bool) -> str:
    """A state machine, from an automaton for each nonterminal."""
    states: list[str] = []
    edges: list[str] = []
    for name, automaton in sorted(boxes.items()):
        if is_a(automaton, "EpsilonNFA") and not is_a(automaton, "NondeterministicFiniteAutomaton"):
            automaton = automaton.remove_epsilon_transitions()
        # One with no start state accepts nothing, and so does a lone state that is not final.
        starts = automaton.start_states or {None}
        numbers = {}
        for state in sorted({*automaton.states, *starts}, key=str):
            numbers[state] = len(states)
            kind = "StartState" if name == start and state in starts else "State"
            is_final = state is not None and state in automaton.final_states
            flags = f"isStart={state in starts},isFinal={is_final}"
            flags = flags.replace("True", "true").replace("False", "false")
            box = f"nonterminal=Nonterminal({quoted(name)})"
            states.append(f"{kind}(id={numbers[state]},{box},{flags})")
        for tail, symbol, head in automaton:
            kind = "Nonterminal" if has_calls and str(symbol.value) in boxes else "Terminal"
            by = f"{kind.lower()}={kind}({quoted(symbol.value)})"
            edges.append(f"{kind}Edge(tail={numbers[tail]},head={numbers[head]},{by})")
    return "\n".join(states + sorted(edges))


def text_of(grammar: Any, start: str | None) -> str:
    if isinstance(grammar, os.PathLike):
        return _native.read_text(os.fsdecode(grammar))
    if isinstance(grammar, str):
        return grammar
    if is_a(grammar, "CFG"):
        return of_cfg(grammar, start)
    if is_a(grammar, "Regex"):
        return f"S -> {expression(grammar)}\n{NO_WORDS}"
    if is_a(grammar, "FiniteAutomaton"):
        return of_boxes({"S": grammar}, "S", has_calls=False)
    if is_a(grammar, "RecursiveAutomaton"):
        # Releases of pyformlang differ in this name.
        first = getattr(grammar, "start_nonterminal", None) or grammar.initial_label
        boxes = {str(name.value): box.dfa for name, box in grammar.boxes.items()}
        return of_boxes(boxes, str(first.value), has_calls=True)
    wanted = "a str, a path, or a CFG, Regex, finite automaton or RecursiveAutomaton of pyformlang"
    raise wrong_type("the grammar", wanted, grammar)
