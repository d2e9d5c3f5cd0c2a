"""A second reader of the format, which follows docs/format.md and shares no code with the first.

It decodes values as bit patterns, checks class counts, and notes the features that it meets.
"""
import collections
import itertools
import struct
import subprocess

import numpy as np

from plain_models import LinearModel, MatchModel, unzigzag

TYPES = "u1 i1 u2 i2 u4 i4 u8 i8 f2 f4 f8".split()
met = set()


class Bytes:
    def __init__(self, data):
        self.data, self.at = data, 0

    def take(self, size):
        self.at += size
        assert self.at <= len(self.data)
        return self.data[self.at - size:self.at]

    def fixed(self, form):
        return struct.unpack("<" + form, self.take(struct.calcsize("<" + form)))[0]

    def varint(self):
        byte = self.fixed("B")
        return byte if byte < 128 else byte - 128 + (self.varint() << 7)

    def optional(self):
        return self.varint() if self.varint() else None

    def packed(self, count, width):
        word = int.from_bytes(self.take((count * width + 7) // 8), "little")
        return [word >> i * width & (1 << width) - 1 for i in range(count)]

    def dac(self, count):
        if count == 0:
            return []
        head = self.fixed("B")
        values = self.packed(count, head & 127)
        if head >= 128:
            more = self.packed(count, 1)
            rest = iter(self.dac(sum(more)))
            values = [low + (next(rest) << (head & 127) if goes_on else 0)
                      for low, goes_on in zip(values, more)]
        return values

    def ref(self):
        return self.fixed("Q"), self.fixed("I"), self.fixed("Q")


class Bits:
    def __init__(self, source):
        self.source, self.used = source, 0
        self.word = int.from_bytes(source.data[source.at:source.at + 8192], "little")

    def read(self, width):
        self.used += width
        return self.word >> self.used - width & (1 << width) - 1

    def zeros(self, most=64):
        return next((count for count in range(most) if self.read(1)), most)

    def golomb(self, order):
        width = self.zeros() + order
        return (1 << width) + self.read(width) - (1 << order)

    def close(self):
        self.source.take((self.used + 7) // 8)


def gradient_leaf(source, parameter, side, top):
    predictor, extra = parameter & 3, parameter >> 2
    met.add(f"predictor {predictor}")
    bits = Bits(source)
    base, seed = bits.read(4), bits.read(top.bit_length() if predictor else 0)
    widths = [base + bits.read(extra) for _ in range((side * side + 7) // 8)]
    bits.close()
    stored = [value for width in widths for value in source.packed(8, width)][:side * side]
    if predictor == 0:
        return stored
    steps = np.array([unzigzag(value) for value in stored]).reshape(side, side)
    steps = steps.cumsum(axis=1) if predictor == 2 else steps
    return ((seed + steps.cumsum(axis=0)) % 65536).ravel().tolist()


def palette_leaf(source, order, side, top):
    bits = Bits(source)
    codes = [bits.read(top.bit_length())]
    total, misses, recent = bits.golomb(1) + 1, bits.golomb(3), codes[:]
    miss = misses and 1 + bits.golomb(order)
    for cell in range(1, side * side):
        up = codes[cell - side] if cell >= side else codes[0]
        left = codes[cell - 1] if cell % side else up
        corner = codes[cell - side - 1] if cell % side and cell >= side else up
        code = left if up == corner else up
        if cell == miss:
            for known in up if code == left else left, code:
                recent.insert(0, recent.pop(recent.index(known)))
            place = 1 + bits.zeros(len(recent) - (len(recent) == total) - 1)
            code = bits.read(top.bit_length()) if place == len(recent) else recent.pop(place)
            recent.insert(0, code)
            misses -= 1
            miss = misses and cell + 1 + bits.golomb(order)
        codes.append(code)
    bits.close()
    return codes


def leaf(source, side, top):
    if top > 65535:
        met.add("digits")
        shift = top.bit_length() - 16
        codes = leaf(source, side, top >> shift)
        for width in [16] * (shift // 16) + [shift % 16] * (shift % 16 > 0):
            codes = [high << width | low
                     for high, low in zip(codes, leaf(source, side, (1 << width) - 1))]
        return codes
    head = source.fixed("B")
    met.add(f"codec {head & 7}")
    if head & 7 == 0:
        return source.packed(side * side, top.bit_length())
    return (gradient_leaf if head & 7 == 1 else palette_leaf)(source, head >> 3, side, top)


def modelled_leaf(source, sections, valid, least, top):
    head, shift = source.data[source.at], max(top.bit_length() - 16, 0)
    met.add(f"codec {head & 7}, wide {shift > 0}")
    if head & 7 == 4:
        model = MatchModel(Bits(sections[2]))
        met.add(f"steps {model.steps}")
        return model.leaf(Bits(source), valid, least, shift)
    source.take(1)
    low = leaf(source, 16, (1 << shift) - 1) if shift else [0] * 256
    high = LinearModel(Bits(sections[1])).leaf(Bits(source), valid, head >> 3)
    return [one << shift | other for one, other in zip(high, low)]


def check_classes(source, nodes, codes):
    met.add("classes of nodes")
    used = np.cumsum([0] + [gap + 1 for gap in source.dac(source.varint())]).tolist()
    expected = []
    for cells, low, high in nodes:
        counts = collections.Counter(codes[cell] for cell in cells if cell in codes)
        expected += [counts[code] for code in used if low <= code < high]
    assert source.dac(len(expected)) == expected


def key_map(source, kind):
    """Returns the top code, the bit pattern of a code, and whether the map is affine."""
    sort, top, base = source.fixed("B"), source.varint(), source.varint()
    met.add(f"map {sort}")
    size = np.dtype(kind).itemsize
    sign = 1 << 8 * size - 1

    def bits(key):
        return key if kind[0] == "u" else key ^ (sign if kind[0] == "i" or key & sign
                                                 else 2 * sign - 1)

    if sort == 2:
        keys = list(itertools.accumulate([base] + [gap + 1 for gap in source.dac(top)]))
        return top, lambda code: bits(keys[code]), False
    stride = source.varint()
    if sort == 0:
        return top, lambda code: bits(base + code * stride), kind[0] != "f"
    digits = source.fixed("B")
    return top, lambda code: int(np.array((unzigzag(base) + code * stride) / 10 ** digits, kind)
                                 .view(f"u{size}")), digits == 0


def squares(x, y, side, part):
    return [(i, j) for j in range(y, y + side, part) for i in range(x, x + side, part)]


def raster_tile(source, kind, side, steps, shape, count):
    """Returns the bit pattern of each valid cell, by (x, y)."""
    def cells(x, y, size):
        return [(i, j) for i, j in squares(x, y, size, 1) if i < shape[0] and j < shape[1]]

    top, pattern, affine = key_map(source, kind)
    nodes, codes, mixed_counts, steps = [(0, 0, 0, top, count)], {}, [top > 0], list(steps)
    spread_depth, counted = 0, []
    while side > 16:
        part = side >> steps.pop(0)
        children = [(x, y, parent) for parent in nodes for x, y in squares(*parent[:2], side, part)
                    if cells(x, y, part)]
        lacking = [parent[4] < len(cells(*parent[:2], side)) for _, _, parent in children]
        missing = iter(source.dac(sum(lacking)))
        present = [(x, y, parent, len(cells(x, y, part)) - max(code - 1, 0))
                   for (x, y, parent), lacks in zip(children, lacking)
                   if (code := next(missing) if lacks else 0) != 1]
        mixed = source.packed(len(present), 1)
        highs, lows = source.dac(len(present)), iter(source.dac(sum(mixed)))
        nodes, side = [], part
        for (x, y, parent, valid), is_mixed, gap in zip(present, mixed, highs):
            high = parent[3] - gap
            if is_mixed or valid < len(cells(x, y, side)):
                nodes.append((x, y, parent[2] + next(lows) if is_mixed else high, high, valid))
            else:
                codes.update(dict.fromkeys(cells(x, y, side), high))
        mixed_counts.append(sum(mixed))
        spread_depth += side >= 64
        if side >= 64:
            counted = [(cells(x, y, side), low, high) for x, y, low, high, _ in nodes]
    met.add(f"integer moments {affine and top < 1 << 22}")
    for stored in mixed_counts[-1], mixed_counts[spread_depth]:
        source.dac(stored) if affine and top < 1 << 22 else source.take(8 * stored)
    sizes = source.dac(len(nodes))

    leaves, flat = [(x, y, low, high) for x, y, low, high, _ in nodes], {}
    for step in steps:
        met.add("levels below the patches")
        part = side >> step
        children = [(x, y, parent) for parent in leaves
                    for x, y in squares(*parent[:2], side, part)]
        mixed = source.packed(len(children), 1 if part > 1 else 0)
        highs, lows = source.dac(len(children)), iter(source.dac(sum(mixed)))
        leaves, side = [], part
        for (x, y, parent), is_mixed, gap in zip(children, mixed, highs):
            if is_mixed:
                leaves.append((x, y, parent[2] + next(lows), parent[3] - gap))
            else:
                flat.update(dict.fromkeys(squares(x, y, side, 1), parent[3] - gap))
    patches, sections = [Bytes(source.take(size)) for size in sizes], {}
    while source.at < len(source.data):
        tag = source.fixed("B")
        sections[tag] = Bytes(source.take(source.varint()))
    for (x, y, low, _, valid), patch in zip(nodes, patches):
        flags = leaf(patch, 16, 1) if valid < len(cells(x, y, 16)) else [1] * 256
        for i, j, least, most in leaves:
            if (i // 16, j // 16) == (x // 16, y // 16) and least < most:
                if side == 16 and patch.data[patch.at] & 7 > 2:
                    wanted = [flag and column < shape[0] and row < shape[1]
                              for flag, (column, row) in zip(flags, squares(x, y, 16, 1))]
                    found = modelled_leaf(patch, sections, wanted, least, most - least)
                else:
                    found = leaf(patch, side, most - least)
                flat.update(zip(squares(i, j, side, 1), (least + code for code in found)))
        codes.update({(i, j): flat.get((i, j), low) for i, j in cells(x, y, 16)
                      if flags[(j - y) * 16 + i - x]})
    if 3 in sections:
        check_classes(sections[3], counted, codes)
    return {cell: pattern(code) for cell, code in codes.items()}


def compressed_tile(source, out, missing):
    marked = missing and source.fixed("B") == 2
    for _ in range((missing > 0 and not marked) + 2 * (missing < out.size)):
        source.varint()
    method = source.fixed("B")
    met.update([f"filter {method}", f"marked {bool(marked)}"])
    data = subprocess.run(["zstd", "-d"], input=source.data[source.at:], capture_output=True,
                          check=True).stdout
    assert sum(data[out.nbytes:]) == (missing if marked else 0)
    rows = np.frombuffer(data, "u1", out.nbytes).reshape(len(out), -1)
    if method == 2:
        planes = rows.cumsum(axis=1, dtype="u1").reshape(len(out), out.itemsize, -1)
        rows = planes[:, ::-1].transpose(0, 2, 1).copy().reshape(len(out), -1)
    cells = rows.view(out.dtype)
    out[:] = cells.cumsum(axis=1, dtype=out.dtype) if method == 1 else cells


def acc_tile(source, kind, side, steps, count):
    top, pattern, _ = key_map(source, kind)
    steps = list(steps) + [1] * (side.bit_length() - 1 - sum(steps))
    codes = dict.fromkeys(squares(0, 0, side, 1), top) if count == side * side else {}
    trees = [Bytes(source.take(size)) for size in source.dac(top + (count < side * side))]
    for code, tree in reversed(list(enumerate(trees))):
        gray = tree.packed(tree.varint(), 1)
        black, gray, nodes, size = iter(tree.packed(gray.count(0), 1)), iter(gray), [(0, 0)], side
        for step in steps:
            children = [child for node in nodes for child in squares(*node, size, size >> step)]
            nodes, size = [], size >> step
            if size == 1:
                black = iter(tree.packed(len(children), 1))
            for child in children:
                if size > 1 and next(gray):
                    nodes.append(child)
                elif next(black):
                    codes.update(dict.fromkeys(squares(*child, size, 1), code))
    return {cell: pattern(code) for cell, code in codes.items()}


def read_tile(source, out, kind, side, steps):
    structure, missing, shape = source.fixed("B"), source.varint(), out.shape[::-1]
    met.add(f"structure {structure}")
    if structure == 2:
        return compressed_tile(source, out, missing)
    found = {}
    if missing and source.fixed("B"):
        met.add("hidden layer")
        levels = side.bit_length() - 5
        found = raster_tile(Bytes(source.take(source.varint())), "u" + kind[1], side,
                            [1] * (levels % 2) + [2] * (levels // 2), shape, missing)
    elif missing:
        met.add("hidden constant")
        out[:] = source.varint()
    if missing < out.size:
        found |= acc_tile(source, kind, side, steps, out.size - missing) if structure else (
            raster_tile(source, kind, side, steps, shape, out.size - missing))
    for (x, y), bits in found.items():
        out[y, x] = bits


def read_entry(source, cells):
    """Returns a constant's bit pattern, a block's offset and size, or None if it is computed."""
    tag = source.fixed("B")
    met.add(f"entry {tag}")
    if tag < 2:
        return source.varint()
    if tag == 4:
        return met.add(f"method {source.fixed('B')}")
    if source.varint() < cells and (source.varint(), source.varint())[1] and tag != 5:
        source.take(16)
    ref = source.varint(), source.varint(), source.fixed("Q")
    for _ in range(2 * source.varint() + 1 if tag == 3 else 0):
        source.varint()
    return ref


def read_bands(data):
    def block(ref):
        return Bytes(data[ref[0]:ref[0] + ref[1]])

    def fill(out, entry, kind, size):
        if isinstance(entry, int):
            out[:] = entry
        elif size == side:
            read_tile(block(entry), out, kind, side, steps)
        else:
            met.add(f"page {size // side}")
            page, size = block(entry), size // 16
            for y in range(0, out.shape[0], size):
                for x in range(0, out.shape[1], size):
                    part = out[y:y + size, x:x + size]
                    fill(part, read_entry(page, part.size), kind, size)

    assert data[:8] == b"\x89K2R\r\n\x1a\n" and data[8:12] in (b"\1\0\0\0", b"\2\0\0\0")
    root = Bytes(data[32:80])
    info, link = block(root.ref()), root.ref()
    if data[8] == 2:
        for _ in range(info.varint()):
            name, is_needed = info.take(info.varint()), info.fixed("B")
            assert name in (b"models", b"zstd", b"classes", b"halving", b"changes") or not is_needed
        info.take(1)
    info.varint(), info.varint(), info.take(1)
    side, steps = 1 << info.fixed("B"), info.take(info.fixed("B"))
    bands, replaced = [], {}
    while link[1]:
        catalogue, own = block(link), []
        link, _ = catalogue.ref(), catalogue.optional()
        met.add(f"earlier catalogue {link[1] > 0}")
        count, indexes = catalogue.varint(), []
        is_changes = count == 0
        if is_changes:
            met.add("changes")
            _, _, count = catalogue.varint(), catalogue.varint(), catalogue.varint()
        for _ in range(count):
            indexes += [catalogue.varint()] if is_changes else []
            catalogue.optional(), catalogue.varint(), catalogue.varint()
            catalogue.take(catalogue.varint())
            for _ in range(catalogue.varint()):
                role, width, height = catalogue.take(2), catalogue.varint(), catalogue.varint()
                kind, _ = TYPES[catalogue.fixed("B")], catalogue.optional()
                entry, size = read_entry(catalogue, width * height), side
                while size < max(width, height):
                    size *= 16
                met.add(f"role {role[0]}, overview {role[1] > 0}")
                if role == b"\0\0":
                    own.append(np.zeros((height, width), "u" + kind[1]))
                    fill(own[-1], entry, kind, size)
        replaced.update(zip(indexes, own))
        bands = bands if is_changes else own + bands
    return [replaced.get(index, band) for index, band in enumerate(bands)]
