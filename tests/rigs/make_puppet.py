"""Writes examples/puppet.glb: a figure of blocks, smoothed once by Catmull-Clark.

Usage: python3 tests/rigs/make_puppet.py examples/puppet.glb
"""

import json
import math
import struct
import sys
from collections import defaultdict

# The planes between its blocks, in metres. Y is up, and it faces +Z.
RIGHT = [0.065, 0.21, 0.27, 0.34, 0.41, 0.47, 0.53, 0.60, 0.66, 0.71, 0.80]
XS = [-x for x in reversed(RIGHT)] + RIGHT
YS = [0, 0.08, 0.16, 0.26, 0.35, 0.42, 0.49, 0.58, 0.68, 0.76, 0.87, 0.98, 1.08, 1.17, 1.29, 1.35,
      1.41, 1.52, 1.61]
MIDDLE = len(RIGHT) - 1  # The column of the head.
CROTCH, ARMS = 9, 13  # Rows.

JOINTS = [("hips", None, (0, 0.82, 0)), ("spine", "hips", (0, 0.96, 0)),
          ("chest", "spine", (0, 1.10, 0)), ("neck", "chest", (0, 1.31, 0)),
          ("head", "neck", (0, 1.39, 0))]
for side, s in (("l", 1), ("r", -1)):
    JOINTS += [(f"shoulder_{side}", "chest", (s * 0.23, 1.23, 0)),
               (f"elbow_{side}", f"shoulder_{side}", (s * 0.47, 1.23, 0)),
               (f"wrist_{side}", f"elbow_{side}", (s * 0.68, 1.23, 0)),
               (f"hip_{side}", "hips", (s * 0.137, 0.75, 0)),
               (f"knee_{side}", f"hip_{side}", (s * 0.137, 0.42, 0)),
               (f"ankle_{side}", f"knee_{side}", (s * 0.137, 0.10, 0))]
INDEX = {name: i for i, (name, _, _) in enumerate(JOINTS)}


def blocks():
    """Columns, rows and layers."""
    cells = {(MIDDLE, row, 0) for row in range(CROTCH, len(YS) - 1)}
    cells |= {(column, ARMS, 0) for column in range(len(XS) - 1)}
    for column in (MIDDLE - 1, MIDDLE + 1):
        cells |= {(column, row, 0) for row in range(ARMS)} | {(column, 0, 1)}
    return cells


def place(column, row, layer):
    x, y = XS[column], YS[row]
    depth = 0.06 if abs(x) > 0.22 else 0.11 if CROTCH <= row <= ARMS else 0.075
    if row > ARMS + 2:
        x, depth = 1.9 * x, 0.125
    if CROTCH < row < ARMS:
        x *= 0.86
    return (x, y, 0.19 if layer == 2 else depth * (2 * layer - 1))


def cage():
    cells, numbers, faces = blocks(), {}, []
    for cell in sorted(cells):
        for axis in range(3):
            for step in (0, 1):
                if tuple(c + (2 * step - 1) * (i == axis) for i, c in enumerate(cell)) in cells:
                    continue
                face = []
                for u, v in ((0, 0), (1, 0), (1, 1), (0, 1))[::2 * step - 1]:
                    corner = list(cell)
                    corner[axis] += step
                    corner[(axis + 1) % 3] += u
                    corner[(axis + 2) % 3] += v
                    face.append(numbers.setdefault(tuple(corner), len(numbers)))
                faces.append(face)
    return [place(*corner) for corner in numbers], faces


def mean(points):
    return tuple(sum(c) / len(points) for c in zip(*points))


def smooth(points, faces):
    centres = [mean([points[v] for v in face]) for face in faces]
    at_edge, at_vertex, neighbours = defaultdict(list), defaultdict(list), defaultdict(list)
    for face, centre in zip(faces, centres):
        for a, b in zip(face, face[1:] + face[:1]):
            at_edge[min(a, b), max(a, b)].append(centre)
            at_vertex[a].append(centre)
            neighbours[a].append(points[b])
    fine = [mean([mean(at_vertex[v]), mean(neighbours[v])] + [p] * (len(neighbours[v]) - 2))
            for v, p in enumerate(points)]
    middles = {}
    for (a, b), beside in at_edge.items():
        middles[a, b] = middles[b, a] = len(fine)
        fine.append(mean(beside + [points[a], points[b]]))
    quads = [[face[k], middles[face[k], face[(k + 1) % 4]], len(fine) + i, middles[face[k - 1], face[k]]]
             for i, face in enumerate(faces) for k in range(4)]
    return fine + centres, quads


def ramp(value, middle, reach):
    t = min(1, max(0, 0.5 + (value - middle) / (2 * reach)))
    return t * t * (3 - 2 * t)


def weights(point):
    """The four largest. Each joint takes a part of what its parent holds."""
    x, y, side = abs(point[0]), point[1], "l" if point[0] > 0 else "r"
    parts = [(f"hip_{side}", ramp(-y, -0.73, 0.09) * ramp(x, 0.03, 0.03)),
             (f"knee_{side}", ramp(-y, -0.42, 0.10)), (f"ankle_{side}", ramp(-y, -0.11, 0.05)),
             ("spine", ramp(y, 0.94, 0.09)), ("chest", ramp(y, 1.09, 0.07)),
             (f"shoulder_{side}", ramp(x, 0.24, 0.07) * ramp(y, 1.14, 0.04)),
             (f"elbow_{side}", ramp(x, 0.47, 0.09)), (f"wrist_{side}", ramp(x, 0.68, 0.04)),
             ("neck", ramp(y, 1.32, 0.04)), ("head", ramp(y, 1.39, 0.03))]
    held = defaultdict(float, hips=1)
    for name, part in parts:
        parent = JOINTS[INDEX[name]][1]
        held[name] = held[parent] * part
        held[parent] -= held[name]
    largest = sorted(((round(255 * w), INDEX[name]) for name, w in held.items()), reverse=True)[:4]
    bytes_ = [w for w, _ in largest]
    bytes_[0] += 255 - sum(bytes_)
    return [joint if w else 0 for w, joint in largest], bytes_


def normals(points, triangles):
    sums = [[0, 0, 0] for _ in points]
    for a, b, c in triangles:
        u, v = ([q - p for p, q in zip(points[a], points[k])] for k in (b, c))
        for k in (a, b, c):
            for i in range(3):
                sums[k][i] += u[i - 2] * v[i - 1] - u[i - 1] * v[i - 2]
    return [[c / math.hypot(*n) for c in n] for n in sums]


def belly(point):
    x, y, z = point
    part = max(0, 1 - ((y - 0.93) / 0.2) ** 2) ** 2 * max(0, 1 - (x / 0.22) ** 2)
    return (0.2 * x * part, 0, 0.9 * max(z, 0) * part)


def turn(axis, degrees):
    half = math.radians(degrees) / 2
    return [math.sin(half) * (axis == name) for name in "xyz"] + [math.cos(half)]


def limits(x, y, z):
    return {"limits": {"min": [x[0], y[0], z[0]], "max": [x[1], y[1], z[1]]}}


def settings():
    joints = {name: limits((-40, 40), (-45, 45), (-30, 30)) for name in ("spine", "chest", "neck", "head")}
    for side, s in (("l", 1), ("r", -1)):
        joints[f"shoulder_{side}"] = limits((-90, 90), sorted((-90 * s, 45 * s)), (-80, 80))
        joints[f"elbow_{side}"] = {**limits((0, 0), (0, 0), sorted((0, 130 * s))), "hinge": [0, 0, s]}
        joints[f"wrist_{side}"] = limits((-45, 45), (-45, 45), (-45, 45))
        joints[f"hip_{side}"] = limits((-100, 45), (-40, 40), sorted((-20 * s, 60 * s)))
        joints[f"knee_{side}"] = {**limits((0, 130), (0, 0), (0, 0)), "hinge": [1, 0, 0]}
        joints[f"ankle_{side}"] = limits((-30, 45), (-20, 20), (-15, 15))
    return {"joints": joints}


def main():
    points, quads = smooth(*cage())
    triangles = [t for a, b, c, d in quads for t in ((a, b, c), (a, c, d))]
    buffer, views, accessors = bytearray(), [], []

    def add(rows, code="f", target=None, **members):
        width = len(rows[0])
        data = struct.pack(f"<{width * len(rows)}{code}", *(n for row in rows for n in row))
        views.append({"buffer": 0, "byteOffset": len(buffer), "byteLength": len(data),
                      **({"target": target} if target else {})})
        buffer.extend(data + bytes(-len(data) % 4))
        columns = list(zip(*struct.iter_unpack(f"<{width}{code}", data)))
        accessors.append({"bufferView": len(accessors), "count": len(rows),
                          "componentType": {"f": 5126, "B": 5121, "H": 5123}[code],
                          "type": {1: "SCALAR", 16: "MAT4"}.get(width, f"VEC{width}"),
                          "min": [min(c) for c in columns], "max": [max(c) for c in columns], **members})
        return len(accessors) - 1

    skin = [weights(p) for p in points]
    primitive = {
        "attributes": {"POSITION": add(points, target=34962),
                       "NORMAL": add(normals(points, triangles), target=34962),
                       "JOINTS_0": add([j for j, _ in skin], "B", 34962),
                       "WEIGHTS_0": add([w for _, w in skin], "B", 34962, normalized=True)},
        "indices": add([[v] for t in triangles for v in t], "H", 34963),
        "targets": [{"POSITION": add([belly(p) for p in points], target=34962)}], "material": 0}
    nodes = [{"name": name, "translation": list(at)} for name, _, at in JOINTS]
    for i, (_, parent, at) in enumerate(JOINTS[1:], 1):
        nodes[i]["translation"] = [round(a - b, 6) for a, b in zip(at, JOINTS[INDEX[parent]][2])]
        nodes[INDEX[parent]].setdefault("children", []).append(i)
    binds = add([[1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, -x, -y, -z, 1] for _, _, (x, y, z) in JOINTS])
    wave = [("shoulder_l", "z", [0, 20, 10, 20, 0]), ("elbow_l", "z", [0, 100, 50, 100, 0]),
            ("shoulder_r", "z", [0, 55, 65, 55, 0]), ("head", "z", [0, -10, 0, -10, 0]),
            ("hip_r", "x", [0, -20, -45, -20, 0]), ("knee_r", "x", [0, 40, 90, 40, 0])]
    times = add([[t] for t in (0, 0.5, 1, 1.5, 2)])
    samplers = [{"input": times, "output": add([turn(axis, d) for d in keys])} for _, axis, keys in wave]
    text = json.dumps({
        "asset": {"version": "2.0", "generator": "Pliant"}, "scene": 0,
        "scenes": [{"nodes": [0, len(nodes)]}],
        "nodes": nodes + [{"name": "puppet", "mesh": 0, "skin": 0}],
        "skins": [{"joints": list(range(len(nodes))), "inverseBindMatrices": binds}],
        "meshes": [{"primitives": [primitive], "extras": {"targetNames": ["belly"]}}],
        "materials": [{"pbrMetallicRoughness": {"baseColorFactor": [0.8, 0.42, 0.2, 1], "metallicFactor": 0}}],
        "animations": [{"name": "wave", "samplers": samplers, "channels": [
            {"sampler": i, "target": {"node": INDEX[name], "path": "rotation"}}
            for i, (name, _, _) in enumerate(wave)]}],
        "accessors": accessors, "bufferViews": views, "buffers": [{"byteLength": len(buffer)}],
        "extras": {"pliant": settings()}}, separators=(",", ":")).encode()
    text += b" " * (-len(text) % 4)
    with open(sys.argv[1], "wb") as file:
        file.write(b"glTF" + struct.pack("<III", 2, 28 + len(text) + len(buffer), len(text)))
        file.write(b"JSON" + text + struct.pack("<I", len(buffer)) + b"BIN\0" + buffer)


main()
