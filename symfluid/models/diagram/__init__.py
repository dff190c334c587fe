"""The family `diagram`: a fluid queue given by its state transition diagram."""

from symfluid.models.diagram.family import Diagram

__all__ = ["Diagram"]
