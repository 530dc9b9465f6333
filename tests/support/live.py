def damaged(data, chance):
    """The bytes cut short, with one bit flipped, or with a tail of zeros, at a random offset."""
    at = chance.randrange(len(data))
    flipped = data[:at] + bytes([data[at] ^ 1 << chance.randrange(8)]) + data[at + 1 :]
    zeroed = data[:at].ljust(len(data), b"\0")
    return chance.choice([harmed for harmed in (data[:at], flipped, zeroed) if harmed != data])
