"""A back end for xdg-desktop-portal that answers in the user's place.

It shares Mutter's monitor, and prints "dialog" whenever a user would be asked.
Files in its directory steer it: `refuse`, `wait` (until it is removed), `forget`
(give no restore token), `node` (share this PipeWire node instead), and `size` (say
this of it). A screenshot is the PNG file there.
"""

from pathlib import Path

import dbus
import dbus.service
from dbus.mainloop.glib import DBusGMainLoop
from gi.repository import GLib

CAST = "org.freedesktop.impl.portal.ScreenCast"
KEYS = "org.freedesktop.impl.portal.GlobalShortcuts"
SESSION = "org.freedesktop.impl.portal.Session"
SHOT = "org.freedesktop.impl.portal.Screenshot"
DISPLAYS = "org.gnome.Mutter.DisplayConfig"
MUTTER = "org.gnome.Mutter.ScreenCast"
TEST = "org.example.Test"
PROPERTIES = {"version": 4, "AvailableSourceTypes": 3, "AvailableCursorModes": 3}

bus = dbus.SessionBus(mainloop=DBusGMainLoop())
sessions = {}


def mutter(path, interface):
    return dbus.Interface(bus.get_object(MUTTER, path), MUTTER + interface)


class Session(dbus.service.Object):
    cast = None

    @dbus.service.method(SESSION)
    def Close(self):
        print("closed")
        cast, self.cast = self.cast, None
        if cast:
            cast.Stop()

    def end(self):
        if self.cast:
            self.cast = None
            self.Closed()

    @dbus.service.signal(SESSION)
    def Closed(self):
        pass


def create(handle):
    sessions[handle] = Session(bus, handle)
    return 0, {}


class Screens(dbus.service.Object):
    @dbus.service.method(dbus.PROPERTIES_IFACE, "s", "a{sv}")
    def GetAll(self, interface):
        return {name: dbus.UInt32(value) for name, value in PROPERTIES.items()}

    @dbus.service.method(CAST, "oosa{sv}", "ua{sv}")
    def CreateSession(self, request, handle, app, options):
        return create(handle)

    @dbus.service.method(CAST, "oosa{sv}", "ua{sv}")
    def SelectSources(self, request, handle, app, options):
        sessions[handle].options = options
        print("cursor mode", int(options.get("cursor_mode", 0)))
        if options.get("types") == 2:
            print("window")
        return 0, {}

    @dbus.service.method(CAST, "oossa{sv}", "ua{sv}", async_callbacks=("reply", "fail"))
    def Start(self, request, handle, app, parent, options, reply, fail):
        session = sessions[handle]

        def share(node, place):
            stream = dbus.Struct((dbus.UInt32(node), dbus.Dictionary(place, "sv")))
            results = {"streams": dbus.Array([stream], "(ua{sv})")}
            if "persist_mode" in session.options and not Path("forget").exists():
                results["persist_mode"] = session.options["persist_mode"]
                results["restore_data"] = (
                    "test",
                    dbus.UInt32(1),
                    dbus.String("all", variant_level=1),
                )
            reply(0, results)

        def answer():
            if Path("wait").exists():
                return GLib.SOURCE_CONTINUE
            if Path("refuse").exists():
                return reply(1, {})
            if Path("node").exists():
                sides = Path("size").read_text().split() if Path("size").exists() else None
                place = {"size": dbus.Struct(map(int, sides), signature="ii")} if sides else {}
                return share(int(Path("node").read_text()), place)
            path = mutter("/org/gnome/Mutter/ScreenCast", "").CreateSession({})
            session.cast = mutter(path, ".Session")
            session.cast.connect_to_signal("Closed", session.end)
            cursor = dbus.UInt32(session.options.get("cursor_mode") == 2)
            stream = mutter(session.cast.RecordMonitor("", {"cursor-mode": cursor}), ".Stream")
            place = stream.Get(
                MUTTER + ".Stream", "Parameters", dbus_interface=dbus.PROPERTIES_IFACE
            )
            stream.connect_to_signal("PipeWireStreamAdded", lambda node: share(node, place))
            session.cast.Start()

        if "restore_data" not in session.options:
            print("dialog")
        GLib.timeout_add(10, answer)


class Backend(Screens):
    @dbus.service.method(KEYS, "oosa{sv}", "ua{sv}")
    def CreateSession(self, request, handle, app, options):
        return create(handle)

    @dbus.service.method(KEYS, "ooa(sa{sv})sa{sv}", "ua{sv}")
    def BindShortcuts(self, request, handle, shortcuts, parent, options):
        self.keys = handle
        for name, wish in shortcuts:
            print("bound", name, wish["preferred_trigger"])
            wish["trigger_description"] = wish["preferred_trigger"].replace("F1", "")
        return 0, {"shortcuts": shortcuts}

    @dbus.service.signal(KEYS, "osta{sv}")
    def Activated(self, handle, name, time, options):
        pass

    @dbus.service.signal(KEYS, "osta{sv}")
    def Deactivated(self, handle, name, time, options):
        pass

    @dbus.service.method(TEST, "s")
    def Hold(self, name):
        for signal in [self.Activated, self.Activated, self.Deactivated]:
            signal(self.keys, name, 0, {})

    @dbus.service.method(TEST)
    def StopSharing(self):
        for session in sessions.values():
            if session.cast:
                session.cast.Stop()

    @dbus.service.method(TEST)
    def Lock(self):
        """GNOME ends the sharing a moment before it tells logind."""
        login = bus.get_object("org.freedesktop.login1", "/org/freedesktop/login1/session/auto")
        self.StopSharing()
        GLib.timeout_add(100, login.SetLockedHint, True)

    @dbus.service.method(TEST)
    def TurnMonitor(self):
        displays = bus.get_object(DISPLAYS, "/org/gnome/Mutter/DisplayConfig")
        serial, [(names, modes, _)], *_ = displays.GetCurrentState(dbus_interface=DISPLAYS)
        turned = (0, 0, 1.0, 1, True, [(names[0], modes[0][0], {})])
        displays.ApplyMonitorsConfig(serial, 1, [turned], {}, dbus_interface=DISPLAYS)

    @dbus.service.method(SHOT, "ossa{sv}", "ua{sv}")
    def Screenshot(self, request, app, parent, options):
        print("screenshot")
        if Path("refuse").exists() or not options.get("interactive"):
            return 2, {}
        return 0, {"uri": next(Path.cwd().glob("*.png")).as_uri()}


backend = Backend(bus, "/org/freedesktop/portal/desktop")
name = dbus.service.BusName(TEST, bus)
GLib.MainLoop().run()
