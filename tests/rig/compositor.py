"""A Wayland compositor that has only what capture needs, for protocols that sway 1.7 lacks.

    compositor.py ext|niri

It shows the files `monitor-N.ppm` side by side, and each `window-ID.ppm` as a window, of which
the last is active; a file `window-ID.minimised` lists it as that. While a file `busy` exists,
everything changes all the time. It prints a line for each copy. `ext` offers both capture
protocols. `niri` offers wlr-screencopy with that compositor's habits: a manager serves one waiting
request at a time, and only a change that comes while it waits answers it.
"""

import mmap
import selectors
import socket
import struct
import sys
from pathlib import Path
from types import SimpleNamespace

GLOBALS = ["wl_shm", "zxdg_output_manager_v1", "zwlr_screencopy_manager_v1"]
if sys.argv[1] == "ext":
    GLOBALS += [
        "ext_image_copy_capture_manager_v1",
        "ext_output_image_capture_source_manager_v1",
        "ext_foreign_toplevel_image_capture_source_manager_v1",
        "ext_foreign_toplevel_list_v1",
        "zwlr_foreign_toplevel_manager_v1",
    ]
MONITORS = sorted(Path().glob("monitor-*.ppm"))
XRGB, RGB565, MINIMISED, ACTIVATED, WRONG_BUFFER = 1, 0x36314752, 1, 2, 1


def size(path):
    return tuple(int(side) for side in path.read_bytes().split(maxsplit=3)[1:3])


def version(path):
    return object() if Path("busy").exists() else path.stat().st_mtime_ns


def encode(value):
    if isinstance(value, int):
        return struct.pack("I", value)
    data = value.encode() + b"\0"
    return struct.pack("I", len(data)) + data + bytes(-len(data) % 4)


class Client:
    def __init__(self, connection):
        self.connection, self.received, self.files = connection, b"", []
        self.objects, self.waiting, self.next_id = {}, [], 0xFF000000
        self.add(1, "display")

    def add(self, number, kind, **fields):
        self.objects[number] = SimpleNamespace(id=number, kind=kind, **fields)
        return self.objects[number]

    def send(self, target, opcode, *values):
        body = b"".join(map(encode, values))
        self.connection.sendall(struct.pack("IHH", target, opcode, 8 + len(body)) + body)

    def read(self):
        data, files, _, _ = socket.recv_fds(self.connection, 1 << 16, 16)
        if not data:
            raise ConnectionResetError
        self.received += data
        self.files += files
        while len(self.received) >= 8:
            target, opcode, length = struct.unpack_from("IHH", self.received)
            if len(self.received) < length:
                break
            words = struct.unpack_from(f"{length // 4 - 2}I", self.received, 8)
            self.received = self.received[length:]
            self.handle(self.objects[target], opcode, words)

    def handle(self, target, opcode, words):
        match target.kind, opcode:
            case "display", 0:
                self.send(words[0], 0, 0)
            case "display", 1:
                self.add(words[0], "registry")
                for number, name in enumerate(["wl_output"] * len(MONITORS) + GLOBALS):
                    self.send(words[0], 0, number, name, 1 if name.startswith("ext") else 3)
            case "registry", 0 if words[0] < len(MONITORS):
                self.add(words[-1], "output", path=MONITORS[words[0]])
            case "registry", 0:
                self.list_windows(self.add(words[-1], GLOBALS[words[0] - len(MONITORS)]))
            case "wl_shm", 0:
                self.add(words[0], "pool", memory=mmap.mmap(self.files.pop(0), words[1]))
            case "pool", 0:
                self.add(words[0], "buffer", memory=target.memory, layout=words[2:])
            case "zxdg_output_manager_v1", 1:
                path = self.objects[words[1]].path
                self.add(words[0], "xdg_output")
                self.send(words[0], 0, sum(size(it)[0] for it in MONITORS if it < path), 0)
                self.send(words[0], 1, *size(path))
                self.send(words[0], 3, path.stem)
            case kind, 0 if kind.endswith("source_manager_v1"):
                self.add(words[0], "source", path=self.objects[words[1]].path)
            case "ext_image_copy_capture_manager_v1", 0:
                self.offer(self.add(words[0], "session", path=self.objects[words[1]].path))
            case "session", 0:
                self.add(words[0], "frame", session=target, path=target.path)
            case "frame", 1:
                target.buffer = self.objects[words[0]]
            case "frame", 3:
                self.waiting.append(target)
            case "zwlr_screencopy_manager_v1", 0:
                path = self.objects[words[2]].path
                self.add(words[0], "wlr_frame", manager=target, path=path)
                self.send(words[0], 0, XRGB, *size(path), 4 * size(path)[0])
                self.send(words[0], 6)
            case "wlr_frame", 0 | 2:
                target.buffer, target.is_plain = self.objects[words[0]], opcode == 0
                target.seen = version(target.path)
                self.waiting.append(target)
            case ("frame", 0) | ("wlr_frame", 1) if target in self.waiting:
                self.waiting.remove(target)

    def list_windows(self, manager):
        windows = sorted(Path().glob("window-*.ppm"))
        for path in windows if "list" in manager.kind or "toplevel_manager" in manager.kind else []:
            window = self.add(self.next_id, "window", path=path).id
            self.next_id += 1
            self.send(manager.id, 0, window)
            name = path.stem.removeprefix("window-")
            if manager.kind.startswith("ext"):
                self.send(window, 2, f"Title {name[0]}\x1b")
                self.send(window, 4, name)
            else:
                self.send(window, 0, f"Title {name[0]}\x1b")
                states = [ACTIVATED] * (path == windows[-1])
                states += [MINIMISED] * path.with_suffix(".minimised").exists()
                self.send(window, 4, 4 * len(states), *states)

    def offer(self, session):
        session.seen = None
        self.send(session.id, 0, *size(session.path))
        self.send(session.id, 1, RGB565)
        self.send(session.id, 1, XRGB)
        self.send(session.id, 4)

    def answer(self):
        served = []
        for frame in list(self.waiting):
            if frame.kind == "frame":
                is_done = self.answer_image_copy(frame)
            else:
                is_next = frame.manager not in served
                served.append(frame.manager)
                is_done = frame.is_plain or (is_next and version(frame.path) != frame.seen)
                if is_done:
                    self.copy(frame, "wlr")
                    self.send(frame.id, 2, 0, 0, 0)
            if is_done:
                self.waiting.remove(frame)

    def answer_image_copy(self, frame):
        if not frame.path.exists():
            self.send(frame.session.id, 5)
        elif frame.buffer.layout != (*size(frame.path), 4 * size(frame.path)[0], XRGB):
            self.offer(frame.session)
            self.send(frame.id, 4, WRONG_BUFFER)
        elif version(frame.path) != frame.session.seen:
            frame.session.seen = version(frame.path)
            self.copy(frame, "ext")
            self.send(frame.id, 1, 0, 0, *size(frame.path))
            self.send(frame.id, 3)
        else:
            return False
        return True

    def copy(self, frame, protocol):
        count = frame.buffer.layout[0] * frame.buffer.layout[1]
        colours, pixels = frame.path.read_bytes()[-3 * count :], bytearray(4 * count)
        for channel in range(3):
            pixels[2 - channel :: 4] = colours[channel::3]
        frame.buffer.memory[: 4 * count] = pixels
        print(protocol, frame.path.stem, flush=True)


listener = socket.create_server("socket", family=socket.AF_UNIX)
selector = selectors.DefaultSelector()
selector.register(listener, selectors.EVENT_READ)
print("ready", flush=True)
while True:
    readable = [key.fileobj for key, _ in selector.select(0.01)]
    if listener in readable:
        connection = listener.accept()[0]
        selector.register(connection, selectors.EVENT_READ, Client(connection))
    for client in [key.data for key in selector.get_map().values() if key.data]:
        try:
            if client.connection in readable:
                client.read()
            client.answer()
        except FileNotFoundError:
            pass  # A window was closed just now, which the next round finds.
        except ConnectionError:
            selector.unregister(client.connection)
