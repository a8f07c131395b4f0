"""basf2's variables.utils, which makes many aliases at once. Each function returns the names that it has made."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field

from basf2_variables import variables as _manager


def add_collection(list_of_variables: Iterable[str], collection_name: str) -> str:
    _manager.addCollection(collection_name, list_of_variables)
    return collection_name


def create_aliases(list_of_variables: Iterable[str], wrapper: str, prefix: str = "") -> list[str]:
    """With the wrapper `useCMSFrame({variable})` and the prefix `cms`, `p` gives `cms_p` for `useCMSFrame(p)`."""
    names = []
    for variable in list_of_variables:
        words = re.findall("[a-zA-Z0-9]+", variable)
        names.append("_".join([prefix, *words] if prefix else words))
        _manager.addAlias(names[-1], wrapper.format(variable=variable))
    return names


def create_mctruth_aliases(list_of_variables: Iterable[str], prefix: str = "mc") -> list[str]:
    return create_aliases(list_of_variables, "matchedMC({variable})", prefix)


def create_daughter_aliases(
    list_of_variables: Iterable[str], indices: int | Iterable[int], prefix: str = "", include_indices: bool = True
) -> list[str]:
    """With the indices [1, 0], `p` gives `d1_d0_p` for `daughter(1,daughter(0,p))`."""
    path = list(indices) if isinstance(indices, Iterable) else [indices]
    wrapper = "".join(f"daughter({index}," for index in path) + "{variable}" + ")" * len(path)
    parts = [prefix, *(f"d{index}" for index in path if include_indices)]
    return create_aliases(list_of_variables, wrapper, "_".join(filter(None, parts)))


def create_aliases_for_selected(
    list_of_variables: Iterable[str],
    decay_string: str,
    prefix: str | Sequence[str] | None = None,
    *,
    use_names: bool = True,
    always_include_indices: bool = False,
    use_relative_indices: bool = False,
) -> list[str]:
    """Aliases for each particle that is marked with ^. `B0 -> [D0 -> ^K- pi+] pi0` gives `D0_K_p` for `p`."""

    def selected(particle: _Particle, path: list[int], names: list[str]) -> Iterator[tuple[list[int], str]]:
        if particle.is_marked:
            yield path, "_".join(names if use_names else (f"d{index}" for index in path))
        wanted = [(i, daughter) for i, daughter in enumerate(particle.daughters) if daughter.has_mark()]
        for index, daughter in wanted:
            namesakes = [i for i, other in wanted if other.name == daughter.name]
            number = namesakes.index(index) if use_relative_indices else index
            is_numbered = always_include_indices or len(namesakes) > 1
            name = f"{daughter.name}_{number}" if is_numbered else daughter.name
            yield from selected(daughter, [*path, index], [*names, name])

    found = list(selected(_parse_decay(decay_string), [], []))
    if not found:
        raise ValueError(f"No particle is marked with ^ in '{decay_string}'.")
    prefixes = [name for _, name in found] if prefix is None else [prefix] if isinstance(prefix, str) else prefix
    if not len(found) == len(prefixes) == len(set(prefixes)):
        raise ValueError(f"'{decay_string}' marks {len(found)} particles, and each needs a prefix of its own.")
    variables = list(list_of_variables)
    aliases = []
    for index, (path, _) in enumerate(found):
        name = prefixes[index]
        aliases += create_daughter_aliases(variables, path, name, False) if path or name else variables
    return aliases


@dataclass
class _Particle:
    name: str
    """As it stands in an alias: `anti-D*0:loose` is `DST0`."""
    is_marked: bool
    daughters: list[_Particle] = field(default_factory=list)

    def has_mark(self) -> bool:
        return self.is_marked or any(daughter.has_mark() for daughter in self.daughters)


_ARROW = r"--?>|=\w*=?>"


def _parse_decay(decay_string: str) -> _Particle:
    # Marks such as (misID), ?nu and ... steer the matching to the truth, and are no particles.
    text = re.sub(r"\((misID|decay)\)\s*|\?\w+|\.\.\.|@", "", decay_string)
    words = re.sub(rf"{_ARROW}|[][]", r" \g<0> ", re.sub(r"\^\s+", "^", text)).split()
    fault = ValueError(f"'{decay_string}' is no decay string such as 'B0 -> [D0 -> ^K- pi+] pi0'.")
    top = _Particle("", False)
    # The particles whose daughters are being read. A decay begins with its mother, and an arrow follows.
    mothers = [top]
    for before, word in zip(["[", *words], words):  # noqa: B905
        if word == "]" and len(mothers) > 2:
            mothers.pop()
        elif re.fullmatch(r"\^?[A-Za-z]\S*", word):
            name = re.sub(r"anti-|:.*|[-+/()^]", "", word).replace("*", "ST").replace("'", "p")
            mothers[-1].daughters.append(_Particle(name, word.startswith("^")))
            if before == "[":
                mothers.append(mothers[-1].daughters[-1])
        elif word != "[" and not (re.fullmatch(_ARROW, word) and not mothers[-1].daughters):
            raise fault
    if len(mothers) != 2:
        raise fault
    return top.daughters[0]
