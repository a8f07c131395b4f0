"""What `import variables` gives where basf2 is absent. Every later call of basf2_mva knows the names defined here."""

from __future__ import annotations

import warnings
from collections.abc import Iterable

from basf2_mva import _aliases, _collections
from basf2_mva import vector as std_vector

__all__ = ["std_vector", "variables"]


class VariableManager:
    """The part of basf2's variable manager that needs no event."""

    def addAlias(self, alias: str, expression: str) -> bool:
        """Name an expression. A column that has this name is still read as it is."""
        earlier = _aliases.get(str(alias), str(expression))
        if earlier != str(expression):
            warnings.warn(f"The alias '{alias}' was {earlier}, and is now {expression}.", stacklevel=2)
        _aliases[str(alias)] = str(expression)
        return True

    def addCollection(self, collection: str, variables: Iterable[str]) -> bool:
        """Name a list of variables, which may hold other collections."""
        if isinstance(variables, str):
            raise TypeError(f"The collection '{collection}' needs a list of names, not one text.")
        _collections[str(collection)] = [str(name) for name in variables]
        return True

    def getCollection(self, collection: str) -> list[str]:
        """The members of a collection. The list is empty if there is no such collection."""
        return std_vector(*_collections.get(collection, []))

    def resolveCollections(self, variables: Iterable[str]) -> list[str]:
        """The names, with each collection replaced by its members."""
        members = (
            self.resolveCollections(_collections[name]) if name in _collections else [name] for name in variables
        )
        return std_vector(*(name for names in members for name in names))

    def getAliasNames(self) -> list[str]:
        return std_vector(*_aliases)

    def resolveAlias(self, alias: str) -> str:
        """The expression behind an alias, or behind a chain of them. Any other name is returned as it is."""
        seen = []
        while alias in _aliases and alias not in seen:
            seen.append(alias)
            alias = _aliases[alias]
        return alias

    def printAliases(self) -> None:
        width = max(map(len, _aliases), default=0)
        for alias, expression in sorted(_aliases.items()):
            print(f"{alias:{width}} --> {expression}")

    def clearAliases(self) -> None:
        _aliases.clear()


variables = VariableManager()
