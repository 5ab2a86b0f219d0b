"""An encoder and transmitters written from docs/codes.md and docs/frame_format.md alone."""

import itertools
import math
import re
import zlib

import numpy as np
from support import SOURCE

WHITENING = 0x9E3779B9


def table_rows(page, heading):
    """The cells of the table whose heading row starts with these words."""
    lines = (SOURCE / "docs" / page).read_text().splitlines()
    (start,) = (i for i, line in enumerate(lines) if line.startswith("| " + heading))
    rows = itertools.takewhile(lambda line: line.startswith("|"), lines[start + 2 :])
    return [[cell.strip(" `") for cell in row.split("|")[1:-1]] for row in rows]


def numbers(*cells):
    return [float(x) if "." in x else int(x) for x in re.findall(r"-?[\d.]+", " ".join(cells))]


def xorshift(state):
    while True:
        state ^= state << 13 & 0xFFFFFFFF
        state ^= state >> 17
        state ^= state << 5 & 0xFFFFFFFF
        yield state


def sequence(state, count):
    return np.array([x >> 31 for x in itertools.islice(xorshift(state), count)], np.uint8)


def bits_of(data):
    return np.unpackbits(np.frombuffer(data, np.uint8))


def with_crc(data):
    return data + zlib.crc32(data).to_bytes(4, "big")


def encode(message, sent_bits):
    """Steps 2 to 5 of docs/codes.md."""
    k, rate = len(message), len(message) / sent_bits
    if k <= 2048:
        name = "high" if rate > 0.7 else "low"
    else:
        name = "high" if rate > 0.6 else "low" if rate < 5 / 16 else "middle"
    columns = {"low": 10, "middle": 20, "high": 24}[name]
    table = (SOURCE / f"lib/core/code/graph_{name}.c").read_text()
    links = [list(map(int, re.findall(r"\d+", line))) for line in re.findall(r"\{\d.*\}\}", table)]
    z, odd = min(
        (odd << j, odd) for odd in range(1, 16, 2) for j in range(13) if (odd << j) * columns >= k
    )
    rows = max(4, 2 + -(-(sent_bits - k) // z))
    word = np.zeros((columns + rows, z), np.uint8)
    word.flat[:k] = message

    def row_sum(row):
        return sum(np.roll(word[c], -shifts[odd // 2]) for r, c, *shifts in links if r == row) % 2

    (turn,) = (link[2 + odd // 2] for link in links if link[:2] == [1, columns])
    word[columns] = np.roll(sum(map(row_sum, range(4))) % 2, turn)
    for i in range(1, rows):
        word[columns + i] = row_sum(i - 1 if i < 4 else i)
    assert not any(row_sum(row).any() for row in range(rows))
    return np.concatenate([word.flat[2 * z : k], word[columns:].ravel()])[:sent_bits]


def shuffle(sent, label_bits):
    """Steps 6 and 7. Returns a row of label bits for each level."""
    planes, random = sent.reshape(label_bits, -1), xorshift(0x2545F491)
    for plane in planes:
        for i in range(len(plane)):
            j = next(random) * (i + 1) >> 32
            plane[i], plane[j] = plane[j], plane[i]
    return planes.T


def levels_of(labels, stretch=0.0):
    """Of unit power."""
    count = 1 << labels.shape[1]
    places = np.arange(count) - (count - 1) / 2
    places /= np.std(places)
    places *= 1 + stretch * places**2
    gray = np.argsort(np.arange(count) ^ np.arange(count) >> 1)
    return (places / np.std(places))[gray[labels @ (1 << np.arange(labels.shape[1]))[::-1]]]


def bins_in(cell):
    low, high = numbers(cell)
    return np.r_[low : high + 1, -high:0] if "±" in cell else np.r_[low : high + 1]


def in_time(bins, values, length):
    """Real if no bin is negative."""
    spectrum = np.zeros(length, complex)
    spectrum[bins] = values
    x = np.fft.ifft(spectrum) * length
    return x if bins.min() < 0 else x.real


def unit_power(x):
    return x / np.sqrt(np.mean(np.abs(x) ** 2))


def symbol(levels, bins, length, limit, rounds=0, level=0):
    real = bins.min() > 0

    def clip_and_filter(x, at):
        spectrum = np.fft.fft(x / np.maximum(1, np.abs(x) / at)) / length
        return in_time(bins, spectrum[bins] * (2 if real else 1), length)

    x = in_time(bins, levels[::2] + 1j * levels[1::2], length)
    x *= math.sqrt(((length - 2) / length if real else 0.5) / len(bins))
    first = x = clip_and_filter(x, limit)
    for _ in range(rounds):
        x = clip_and_filter(x, level * np.sqrt(np.mean(np.abs(first) ** 2)))
    x = x * np.vdot(first, first).real / np.vdot(first, x).real
    if not real:
        return x / math.sqrt(1 - math.exp(-(limit**2)))
    tails = (limit**2 - 1) * math.erfc(limit / math.sqrt(2))
    return x / math.sqrt(1 + tails - limit * math.sqrt(2 / math.pi) * math.exp(-(limit**2) / 2))


def join(symbols, prefix, width):
    ramp, frame = np.sin(np.pi * (np.arange(width) + 0.5) / (2 * width)) ** 2, np.zeros(width)
    for x in symbols:
        extended = np.r_[x[-prefix:], x, x[:width] * (1 - ramp)]
        frame = np.r_[frame[:-width], frame[-width:] + extended[:width] * ramp, extended[width:]]
    return frame


def format_1(packet, seed):
    """The preset radio at 4-QAM."""
    tones, symbols = np.r_[1:253, -252:0], []
    for parity, sign in ((0, 1), (1, -1)):
        k = tones[tones % 2 == parity]
        symbols.append(unit_power(in_time(k, np.exp(sign * 1j * np.pi * k**2 / (2 * 504)), 1024)))
    header = bytes([0x10, 0, 25]) + len(packet).to_bytes(2, "big") + bytes([0, 0, 0, seed])
    bits = np.resize(bits_of(with_crc(header)), 1008) ^ sequence(WHITENING, 1008)
    symbols.append(symbol(2.0 * bits - 1, tones, 1024, 0.5))
    bits = bits_of(with_crc(packet))
    for index, row in enumerate(np.pad(bits, (0, -len(bits) % 2016)).reshape(-1, 2016)):
        row ^= sequence(0x85EBCA6B * (65536 * seed + index + 1) % 2**32, 2016)
        symbols.append(symbol(2.0 * row - 1, np.r_[1:505, -504:0], 2048, 0.5))
    return join(symbols, 128, 64)


def sweeps(bins, length, sync):
    k = bins[bins % (length // sync) == 0] // (length // sync)
    square = (k - (k.min() + k.max()) / 2) ** 2 / (k.max() - k.min() + 1)
    return [unit_power(in_time(k, np.exp(1j * np.pi * (k + s * square)), sync)) for s in (-1, 1)]


def parts_of(packet, usual):
    data = with_crc(packet)
    count = max((len(data) + usual // 2) // usual, 1)
    return [data[i * usual : None if i == count - 1 else (i + 1) * usual] for i in range(count)]


def stream_of(packets):
    """And where each packet starts."""
    pieces = [with_crc(len(packet).to_bytes(2, "big") + packet) for packet in packets]
    *starts, size = np.cumsum([0, *map(len, pieces)]).tolist()
    return b"".join(pieces) + bytes(-size % 8), starts


def aggregated_parts_of(packets, usual):
    (stream, starts), share, parts = stream_of(packets), usual - 11, []
    count = max((len(stream) + share // 2) // share, 1)
    edges = [0, *(len(stream) - share * left for left in reversed(range(count)))]
    for index, (first, end) in enumerate(zip(edges, edges[1:])):
        offset = next((start - first for start in starts if first <= start < end), 65535)
        label = np.array([offset, sum(start < first for start in starts), len(starts)], ">u2")
        parts.append(with_crc(bytes([index]) + label.tobytes() + stream[first:end]))
    return parts


def format_2(packet, preset, mode, seed, number):
    """A list of packets makes an aggregated frame."""
    is_aggregated = isinstance(packet, list)
    (row,) = (r for r in table_rows("frame_format.md", "Preset of format 2") if r[0] == preset)
    length, sync, prefix, width = numbers(*row[2:6])
    bins, (spacing, shift, least, most, aggregated_bits) = bins_in(row[6]), numbers(*row[7:])
    row = table_rows("frame_format.md", "Mode")[mode - 1]
    qam, rate, stretch, preambles, header_bits = numbers(*row[1:6])
    shaping = numbers(row[7 if bins.min() > 0 else 6])

    size = len(stream_of(packet)[0]) // 8 if is_aggregated else len(packet)
    header = bytes([mode + 64 * is_aggregated, *np.array([size, number], ">u2").tobytes(), seed])
    header = np.resize(encode(bits_of(with_crc(header)[:8]), 320), header_bits)
    header = 2.0 * (header ^ sequence(WHITENING, header_bits)).reshape(-1, 2) - 1

    b, free = int(math.log2(qam)) // 2, len(bins) - len(bins) // spacing
    usual = -(-1000 * (aggregated_bits if is_aggregated else 8192) // (rate * b * 2 * free))
    usual = min(max(usual, least), most) * 2 * free * b * rate // 8000
    symbols = sweeps(bins, length, sync) * preambles
    for index, data in enumerate(
        (aggregated_parts_of if is_aggregated else parts_of)(packet, usual)
    ):
        part = bits_of(data)
        taken = 0 if index else header_bits
        needed = -(-1000 * max(len(part), 64) // (rate * b)) + taken
        grid = np.zeros((max(-(-needed // (2 * free)), least), len(bins), 2))
        time, tone = np.indices(grid.shape[:2])
        is_pilot = tone % spacing == time * shift % spacing
        grid[is_pilot] = 2.0 * sequence(0xC2B2AE35, 2 * is_pilot.sum()).reshape(-1, 2) - 1
        for pair in range(taken // 2):
            where = np.flatnonzero(~is_pilot[pair // free])[37 * pair % free]
            grid[pair // free, where] = header[pair]
        sent_bits = b * np.sum(grid == 0)
        message = np.pad(part, (0, max(len(part), 64, -(-sent_bits // 5)) - len(part)))
        states = xorshift(0x85EBCA6B * ((seed << 24) + (number << 8) + index + 1) % 2**32)
        words = np.fromiter(states, ">u4", len(message) // 32 + 1)
        spared = 8 * is_aggregated
        message[spared:] ^= bits_of(words.tobytes())[spared : len(message)]
        grid[grid == 0] = levels_of(shuffle(encode(message, sent_bits), b), stretch)
        symbols += [symbol(levels.ravel(), bins, length, *shaping) for levels in grid]
    if preset != "voice":
        return join(symbols, prefix, width)
    limit = 10 ** (float(table_rows("frame_format.md", "In mode")[0][mode]) / 20)
    frame = np.pad(
        join([x / np.maximum(1, np.abs(x) / limit) for x in symbols], prefix, width), (0, 32)
    )
    return (frame * np.exp(2j * np.pi * 3 / 16 * np.arange(len(frame)))).real
