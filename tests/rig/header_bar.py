"""A green GTK window that draws its own title bar, and so its own shadow.

It prints its X11 id. Each SIGUSR1 maximises or restores it, and SIGUSR2 opens a menu.
"""

import signal

import gi

gi.require_version("Gdk", "3.0")
gi.require_version("Gtk", "3.0")
gi.require_version("GdkX11", "3.0")
from gi.repository import Gdk, GdkX11, GLib, Gtk  # noqa: E402

STYLE = b"""
window, headerbar { background: #00ff00; border: none; box-shadow: none; border-radius: 0; }
"""


def toggle_size():
    if window.is_maximized():
        window.unmaximize()
    else:
        window.maximize()
    return GLib.SOURCE_CONTINUE


def open_menu():
    corner = Gdk.Gravity.NORTH_WEST
    menu.popup_at_widget(window.get_titlebar(), corner, corner, None)
    print("menu" if menu.get_mapped() else "no menu", flush=True)
    return GLib.SOURCE_CONTINUE


style = Gtk.CssProvider()
style.load_from_data(STYLE)
Gtk.StyleContext.add_provider_for_screen(
    Gdk.Screen.get_default(), style, Gtk.STYLE_PROVIDER_PRIORITY_USER
)
menu = Gtk.Menu()
menu.append(Gtk.MenuItem(label="Nothing"))
menu.show_all()
window = Gtk.Window(default_width=200, default_height=100)
window.set_titlebar(Gtk.HeaderBar())
window.show_all()
GLib.unix_signal_add(GLib.PRIORITY_DEFAULT, signal.SIGUSR1, toggle_size)
GLib.unix_signal_add(GLib.PRIORITY_DEFAULT, signal.SIGUSR2, open_menu)
print(GdkX11.X11Window.get_xid(window.get_window()), flush=True)
Gtk.main()
