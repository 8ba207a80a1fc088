"""The lines of `trace.jsonl`."""

import msgspec
import numpy as np

from pgmbench.solver.model.records import TraceEntry


def format_entry(entry: TraceEntry) -> str:
    return msgspec.json.encode(entry, enc_hook=np.ndarray.tolist).decode() + "\n"


def parse_trace(text: str, iterations: int) -> list[TraceEntry]:
    """A killed run may have written an entry, or part of one, without its row."""
    decoder = msgspec.json.Decoder(TraceEntry, dec_hook=lambda _, values: np.array(values, float))
    entries = [*map(decoder.decode, text.split("\n")[:-1][:iterations])]
    if [entry.iteration for entry in entries] != [*range(1, iterations + 1)]:
        raise ValueError("an iteration is missing")
    return entries
