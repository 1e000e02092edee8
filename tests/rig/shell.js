// Runs inside GNOME Shell, and leaves `rig` there for shell.rs.
const { Clutter } = imports.gi;
const seat = global.stage.context.get_backend().get_default_seat();
const keyboard = seat.create_virtual_device(Clutter.InputDeviceType.KEYBOARD_DEVICE);
const mouse = seat.create_virtual_device(Clutter.InputDeviceType.POINTER_DEVICE);
const now = () => GLib.get_monotonic_time();

// Programs take a press only after the pointer has come, so each step gets a moment.
const inTurn = async (steps) => {
  for (const step of steps) {
    step();
    await new Promise((resolve) => setTimeout(resolve, 60));
  }
};
const key = (name, state) => () => keyboard.notify_keyval(now(), Clutter[`KEY_${name}`], state);
const move = (x, y) => () => mouse.notify_absolute_motion(now(), x, y);
const button = (state) => () => mouse.notify_button(now(), Clutter.BUTTON_PRIMARY, state);

globalThis.rig = {
  dialogs: 0,
  press(keys) {
    const names = keys.split("+");
    const presses = names.map((name) => key(name, 1));
    return inTurn([...presses, ...names.reverse().map((name) => key(name, 0))]);
  },
  drag: (x, y, toX, toY) =>
    inTurn([move(x - 1, y), move(x, y), button(1), move(toX, toY), button(0)]),
  focus(title) {
    const actor = global.get_window_actors().find((it) => it.meta_window.title === title);
    if (!actor?.visible) return null;
    actor.meta_window.activate(global.display.get_current_time_roundtrip());
    const { x, y, width, height } = actor.meta_window.get_frame_rect();
    return actor.meta_window.has_focus() && width > 0 ? [x, y, width, height] : false;
  },
};

global.window_manager.connect("map", (_, actor) => {
  if (/portal|GlobalShortcuts/i.test(actor.meta_window.wm_class ?? "")) globalThis.rig.dialogs += 1;
});
// A headless Shell goes on sharing when it locks, and one on a monitor does not.
global.backend.is_headless = () => false;
Main.overview.hide();
inTurn([move(5, 500), key("Shift_L", 1), key("Shift_L", 0)]);
