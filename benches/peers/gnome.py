"""Runs a peer on GNOME at 10 frames a second until SIGINT, and prints the id of its process.

gnome.py pipewiresrc    Mutter's stream through GStreamer's JPEG encoder, to peer.mkv
gnome.py gnome          GNOME's own recorder, to peer.webm
"""

import signal
import subprocess
import sys
import time
from pathlib import Path

import dbus
from dbus.mainloop.glib import DBusGMainLoop
from gi.repository import GLib

MUTTER = "org.gnome.Mutter.ScreenCast"
RECORDER = "org.gnome.Shell.Screencast"
EMBEDDED_CURSOR = dbus.UInt32(1)

bus = dbus.SessionBus(mainloop=DBusGMainLoop())


def run_until_interrupted(pid):
    signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    print(pid, flush=True)
    signal.sigwait([signal.SIGINT])


def pipewiresrc():
    def mutter(path, interface):
        return dbus.Interface(bus.get_object(MUTTER, path), MUTTER + interface)

    session = mutter(mutter("/org/gnome/Mutter/ScreenCast", "").CreateSession({}), ".Session")
    stream = mutter(session.RecordMonitor("", {"cursor-mode": EMBEDDED_CURSOR}), ".Stream")
    loop, nodes = GLib.MainLoop(), []
    stream.connect_to_signal("PipeWireStreamAdded", lambda node: (nodes.append(node), loop.quit()))
    session.Start()
    loop.run()
    pipeline = (
        f"pipewiresrc path={nodes[0]} do-timestamp=true ! video/x-raw,max-framerate=10/1 ! "
        "videoconvert ! video/x-raw,format=I420 ! jpegenc quality=80 ! matroskamux ! "
        "filesink location=peer.mkv"
    )
    peer = subprocess.Popen(["gst-launch-1.0", "-qe", *pipeline.split()], stdout=sys.stderr)
    run_until_interrupted(peer.pid)
    peer.send_signal(signal.SIGINT)
    peer.wait()


def gnome():
    recorder = dbus.Interface(bus.get_object(RECORDER, "/org/gnome/Shell/Screencast"), RECORDER)
    has_started, _ = recorder.Screencast(str(Path.cwd() / "peer"), {"framerate": 10})
    if not has_started:
        sys.exit("GNOME's recorder does not start")
    owner = bus.call_blocking(
        "org.freedesktop.DBus", "/", None, "GetConnectionUnixProcessID", "s", [RECORDER]
    )
    run_until_interrupted(int(owner))
    recorder.StopScreencast()
    time.sleep(2)  # It says nothing when the file is finished.


{"pipewiresrc": pipewiresrc, "gnome": gnome}[sys.argv[1]]()
