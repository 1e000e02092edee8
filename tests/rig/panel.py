"""A stand-in for a panel: a StatusNotifierWatcher that prints what it would show, as JSON.

Like a real panel, it reads an icon once, and then only what a signal tells it to.
With the argument `unready`, it refuses the first registration.
"""

import hashlib
import json
import sys

import dbus
import dbus.service
from dbus.mainloop.glib import DBusGMainLoop
from gi.repository import GLib

WATCHER = "org.kde.StatusNotifierWatcher"
ITEM = "org.kde.StatusNotifierItem"
MENU = "com.canonical.dbusmenu"

bus = dbus.SessionBus(mainloop=DBusGMainLoop())


class Icon:
    def __init__(self, name):
        self.name = name
        item = bus.get_object(name, "/StatusNotifierItem")
        self.item = dbus.Interface(item, dbus.PROPERTIES_IFACE)
        item.connect_to_signal("NewIcon", lambda: self.read("IconPixmap"), ITEM)
        item.connect_to_signal("NewToolTip", lambda: self.read("ToolTip"), ITEM)
        self.properties = self.item.GetAll(ITEM, byte_arrays=True)
        menu = dbus.Interface(bus.get_object(name, self.properties["Menu"]), MENU)
        menu.connect_to_signal("ItemsPropertiesUpdated", self.update_menu)
        _revision, (_root, _properties, children) = menu.GetLayout(0, -1, [])
        self.entries = {number: properties for number, properties, _ in children}
        self.show()

    def read(self, name):
        self.properties[name] = self.item.Get(ITEM, name, byte_arrays=True)
        self.show()

    def update_menu(self, updated, _removed):
        for number, properties in updated:
            self.entries[number].update(properties)
        self.show()

    def show(self):
        pixmaps = self.properties["IconPixmap"]
        assert all(len(argb) == 4 * width * height for width, height, argb in pixmaps)
        menu = [
            {"id": number, "label": entry["label"], "is_enabled": bool(entry["enabled"])}
            for number, entry in self.entries.items()
            if entry["visible"] and "label" in entry
        ]
        shown = {
            "name": self.name,
            "menu_path": self.properties["Menu"],
            "status": self.properties["Status"],
            "icon": hashlib.sha256(b"".join(argb for _, _, argb in pixmaps)).hexdigest(),
            "title": self.properties["ToolTip"][2],
            "description": self.properties["ToolTip"][3],
            "menu": menu,
        }
        print(json.dumps(shown))


class Watcher(dbus.service.Object):
    is_ready = sys.argv[1:] != ["unready"]

    @dbus.service.method(WATCHER, "s")
    def RegisterStatusNotifierItem(self, name):
        if not self.is_ready:
            self.is_ready = True
            raise dbus.DBusException("not yet")
        # Before the answer, as KDE's watcher does.
        self.icon = Icon(name)

    @dbus.service.method(dbus.PROPERTIES_IFACE, "ss", "v")
    def Get(self, _interface, name):
        return {"IsStatusNotifierHostRegistered": True}[name]


watcher = Watcher(bus, "/StatusNotifierWatcher")
bus.request_name(
    WATCHER, dbus.bus.NAME_FLAG_ALLOW_REPLACEMENT | dbus.bus.NAME_FLAG_REPLACE_EXISTING
)
print("ready", file=sys.stderr)
GLib.MainLoop().run()
