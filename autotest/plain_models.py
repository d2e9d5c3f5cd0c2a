"""The modelled leaves of docs/format.md, for plain_reader.py."""

NEIGHBOURS = [(-1, 0), (-2, 0), (-1, 1), (1, 1), (0, 2), (-2, 1), (2, 1), (-1, 2), (1, 2), (-2, 2),
              (2, 2), (0, 1)]


def unzigzag(code):
    return code >> 1 ^ -(code & 1)


class Table:
    def __init__(self, bits, small=False):
        shift, precision, count, last = (0, 3, 6, 0) if small else (
            bits.read(4), bits.read(3), bits.read(6) + 1, bits.read(5))
        shares = [128]
        for _ in range(count - 1):
            shares.append(bits.golomb(max(shares[-1].bit_length(), 2) - 2))
        shares = shares[1:] + [256 - sum(shares[1:])]
        self.tokens = []
        for token in range(count):
            extra = max((token >> precision) - 1, 0)
            self.tokens.append((token - (extra << precision) << extra + shift,
                                last if token == count - 1 else extra + shift))
        self.states = sorted(
            (255 if n == 1 else ((1 << 24) // n // 2 + i * ((1 << 24) // n)) >> 16, token, n + i)
            for token, n in enumerate(shares) for i in range(n))


class Stream:
    def __init__(self, bits):
        self.bits, self.state = bits, bits.read(8)

    def read(self, table):
        _, token, rank = table.states[self.state]
        width = 9 - rank.bit_length()
        self.state = (rank << width) - 256 + self.bits.read(width)
        first, extra = table.tokens[token]
        return first + self.bits.read(extra)


class LinearModel:
    def __init__(self, bits):
        def weights(count):
            return [unzigzag(bits.golomb(3)) for _ in range(count)]

        first, = weights(1)
        self.first_row, self.zones, self.thresholds = [128 - first, first], [], [0]
        for _ in range(5):
            self.zones.append(weights(11) if bits.read(1) else self.zones[0])
        for _ in range(bits.read(3)):
            self.thresholds.append(self.thresholds[-1] + bits.golomb(5))
        self.tables = [Table(bits) for _ in self.thresholds]

    def weights(self, x, y):
        if y == 0:
            return self.first_row
        own = self.zones[2 if x == 0 else 1 if y == 1 else 3 if x == 1 else 4 if x == 15 else 0]
        return own + [128 - sum(own)]

    def leaf(self, bits, valid, parameter):
        def near(grid, x, y, right, up):
            if up == 0 and x + right < 0:
                return grid[0, y - 1] if y else 0
            return grid[min(max(x + right, 0), 15), max(y - up, 0)]

        stream, cells, errors, activity = Stream(bits), {}, {}, {}
        first = list(map(bool, valid)).index(True)
        for cell in range(256):
            y, x = divmod(cell, 16)
            table = max(parameter % 8 - y * (parameter // 8), 0)
            if y >= 2:
                fresh = sum((3 - abs(step)) * near(errors, x, y, step, 1) for step in range(-2, 3))
                activity[x] = 4 * fresh if y == 2 else 2 * fresh + activity[x] // 2
                table = sum(threshold <= activity[x] for threshold in self.thresholds[1:])
            if not valid[cell] or cell == first:
                cells[x, y], errors[x, y] = near(cells, x, y, -1, 0), near(errors, x, y, -1, 0)
                continue
            errors[x, y] = stream.read(self.tables[table])
            total = sum(weight * near(cells, x, y, *place)
                        for weight, place in zip(self.weights(x, y), NEIGHBOURS))
            cells[x, y] = (64 + total) // 128 + unzigzag(errors[x, y])
        least = min(cells.values())
        return [value - least for value in cells.values()]


class MatchModel:
    def __init__(self, bits):
        self.steps = bits.read(1)
        self.tables = [Table(bits, small=number < 14) for number in range(15)]

    def leaf(self, bits, valid, least, shift):
        bits.read(3)
        stream, codes, recent = Stream(bits), [0, 0], 0
        for cell in range(256):
            y, x = divmod(cell, 16)
            left = up = upright = upleft = codes[-16] if y and x == 0 else codes[-1]
            table = 10 + (codes[-1] == codes[-2])
            if y:
                up, upright = codes[-16], codes[-15 if x < 15 else -16]
                upleft = codes[-17] if x else up
                table = (up == upright) + (12 if x == 0 else 2 * (left == up) + (
                    6 if up == upleft else 4 * (left == upleft)))
            match = stream.read(self.tables[table]) if valid[cell] else 0
            if match < 5:
                code = [left, up, upright, upleft, recent][match]
            else:
                value = stream.read(self.tables[14])
                code = (left >> shift) + unzigzag(value) if self.steps else value - least
                code = code << shift | bits.read(shift)
            recent = recent if code == left else left
            codes.append(code)
        return codes[2:]
