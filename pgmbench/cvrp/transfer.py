"""An instance as bytes, for another process of the same pgmbench. No file is ever read so."""

import pickle
from dataclasses import fields

import numpy as np

from pgmbench.cvrp.distances import PLANAR, ROUNDINGS, Unshared, planar, planar_type
from pgmbench.cvrp.instance import Instance


def pack(instance: Instance) -> bytes:
    """Without what follows from the rest, and without the notes, which may be private."""
    given = {field.name: getattr(instance, field.name) for field in fields(instance)}
    kind = planar_type(instance.coordinates, instance.distances)
    return pickle.dumps(given | {"distances": kind or instance.distances, "notes": None})


def unpack(packed: bytes) -> Instance:
    given = pickle.loads(packed)
    if isinstance(kind := given["distances"], str):
        given["distances"] = planar(given["coordinates"], ROUNDINGS[PLANAR[kind]])
    arrays = {name: a.view(Unshared) for name, a in given.items() if isinstance(a, np.ndarray)}
    return Instance(**given | arrays)
