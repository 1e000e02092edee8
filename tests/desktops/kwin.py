"""A keyboard, a mouse and a camera for KWin.

    kwin.py screenshot FILE
    kwin.py input FIFO

The second reads lines such as `keys 125 29 19` (Linux's key codes, pressed together) and
`click X Y`. It stays, since the seat has its devices only while their client does.
"""

import os
import socket
import struct
import subprocess
import sys
import time

import dbus

FAKE_INPUT = b"org_kde_kwin_fake_input"
AUTHENTICATE, BUTTON, MOVE_TO, KEY = 0, 2, 9, 10
LEFT_BUTTON = 0x110


def screenshot(path):
    reading, writing = os.pipe()
    kwin = dbus.SessionBus().get_object("org.kde.KWin", "/org/kde/KWin/ScreenShot2")
    options = dbus.Dictionary({"native-resolution": True}, "sv")
    camera = dbus.Interface(kwin, "org.kde.KWin.ScreenShot2")
    shot = camera.CaptureWorkspace(options, dbus.types.UnixFd(writing), timeout=300)
    size = f"{int(shot['stride']) // 4}x{int(shot['height'])}"
    with open(reading, "rb") as pipe:
        pixels = pipe.read(shot["stride"] * shot["height"])
    convert = ["convert", "-size", size, "-depth", "8", "bgra:-", "-alpha", "off", path]
    subprocess.run(convert, input=pixels, check=True)


def words(*numbers):
    return struct.pack(f"{len(numbers)}I", *numbers)


def string(text):
    return words(len(text) + 1) + text.ljust(len(text) // 4 * 4 + 4, b"\0")


def serve_input(fifo):
    display, registry, device = 1, 2, 3
    connection = socket.socket(socket.AF_UNIX)
    connection.connect(f"{os.environ['XDG_RUNTIME_DIR']}/{os.environ['WAYLAND_DISPLAY']}")

    def request(target, opcode, body, pause=0.3):
        connection.sendall(struct.pack("IHH", target, opcode, 8 + len(body)) + body)
        time.sleep(pause)

    request(display, 1, words(registry))
    received = b""
    while string(FAKE_INPUT) not in received:
        received += connection.recv(1 << 16)
    number = received.partition(string(FAKE_INPUT))[0][-4:]
    request(registry, 0, number + string(FAKE_INPUT) + words(4, device))
    request(device, AUTHENTICATE, string(b"tests") * 2)
    with open(fifo, "rb+", buffering=0) as orders:
        for order in orders:
            verb, *numbers = order.split()
            numbers = [int(number) for number in numbers]
            if verb == b"click":
                request(device, MOVE_TO, words(*(256 * at for at in numbers)))
                for is_down in 1, 0:
                    request(device, BUTTON, words(LEFT_BUTTON, is_down))
            else:
                for code in numbers:
                    request(device, KEY, words(code, 1), pause=0)
                for code in reversed(numbers):
                    request(device, KEY, words(code, 0), pause=0)


{"screenshot": screenshot, "input": serve_input}[sys.argv[1]](sys.argv[2])
