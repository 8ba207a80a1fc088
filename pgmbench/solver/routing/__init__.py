"""How routing meets the masters' protocol. A master imports only the part that it needs."""
