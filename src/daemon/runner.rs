//! The main loop: gives the machine its events and the time, and hands on its effects.

use std::error::Error;
use std::sync::Arc;
use std::time::{Instant, SystemTime};

use crossbeam_channel::{Receiver, Select, Sender, bounded};

use super::control::{Listener, Reply};
use super::disk_usage::DiskUsage;
use super::janitor::Janitor;
use super::machine::{Client, Effect, Event, Gated, Machine, Outcome};
use super::notifier::{self, Notifier};
use super::outputs::Outputs;
use super::saved_state::{SavedFiles, Saver};
use super::settings_threads::SettingsThreads;
use super::status::{self, Status};
use super::systemd::Systemd;
use super::tray::Tray;
use crate::base::gate::Gate;
use crate::config::{Config, ConfigFile};
use crate::record::Moment;

pub struct Runner {
    machine: Machine,
    events: (Sender<Event>, Receiver<Event>),
    outputs: Outputs,
    janitor: Janitor,
    settings: SettingsThreads,
    saver: Saver,
    disk: Arc<DiskUsage>,
    notifier: Notifier,
    systemd: Systemd,
    tray: Tray,
    listener: Listener,
}

impl Runner {
    /// `config` is what `file` holds, if that exists.
    pub fn start(
        file: ConfigFile,
        config: Option<Config>,
    ) -> Result<Self, Box<dyn Error + Send + Sync>> {
        super::allocator::return_large_blocks();
        let (events, inbox) = bounded(256);
        let disk = Arc::new(DiskUsage::start()?);
        // Before anything is read or written, since a second daemon must touch nothing.
        let listener = Listener::start(events.clone(), disk.clone())?;
        let saved = SavedFiles::of(&file);
        let (notifier, lock) = notifier::start(events.clone())?;
        let machine = Machine::new(config, saved.load(), lock, Moment::now())
            .map_err(|problem| format!("{}: {problem}", file.path.display()))?;
        let (clicks, failures) = (events.clone(), events.clone());
        Ok(Self {
            tray: Tray::start(
                move |request| drop(clicks.try_send(Event::Request(request, None))),
                move |problem| drop(failures.try_send(Event::Failed(problem))),
            )?,
            outputs: Outputs::start(machine.config(), events.clone())?,
            janitor: Janitor::start(events.clone())?,
            settings: SettingsThreads::start(file, events.clone())?,
            saver: Saver::start(saved, events.clone())?,
            systemd: Systemd::new(),
            events: (events, inbox),
            machine,
            disk,
            notifier,
            listener,
        })
    }

    /// For requests that come as signals.
    pub fn events(&self) -> Sender<Event> {
        self.events.0.clone()
    }

    /// Runs until it is told to quit, and every file is finished.
    pub fn run(mut self) {
        let mut event = None;
        let (clients, outcome) = 'running: loop {
            let health = self.outputs.health();
            self.systemd.feed(health.stuck_for, Instant::now());
            for event in [Event::Health(health)].into_iter().chain(event) {
                for effect in self.machine.handle(event, Moment::now()) {
                    if let Some(exit) = self.carry_out(effect) {
                        break 'running exit;
                    }
                }
            }
            self.show_state();
            event = self.next_event();
        };
        self.settings.release_hotkeys();
        self.saver.finish();
        self.listener.release();
        for client in clients {
            let _ = client.try_send(Reply::of(outcome.clone()));
        }
        self.notifier.finish();
    }

    /// Waits for an event, or until something else is due.
    fn next_event(&self) -> Option<Event> {
        let (inbox, endings) = (&self.events.1, self.outputs.endings());
        let mut select = Select::new();
        for ending in &endings {
            select.recv(ending);
        }
        select.recv(inbox);
        let wake = self.machine.next_wake(Instant::now());
        match wake.into_iter().chain(self.systemd.feeding_time()).min() {
            Some(due) => drop(select.ready_deadline(due)),
            None => drop(select.ready()),
        }
        inbox
            .try_recv()
            .ok()
            .or_else(|| self.outputs.take_ended().map(Event::Ended))
    }

    fn gate(&self, gated: Gated) -> &Gate {
        match gated {
            Gated::Task(task) => self.outputs.task_gate(task),
            Gated::Shots => &self.outputs.shots_gate,
            Gated::Deletions => &self.janitor.gate,
        }
    }

    /// Returns the last answer and who waits for it, if the daemon is to end.
    fn carry_out(&mut self, effect: Effect) -> Option<(Vec<Client>, Outcome)> {
        match effect {
            Effect::CloseGate(gated) => self.gate(gated).close(),
            Effect::OpenGate(gated) => self.gate(gated).open(),
            Effect::Step(task, step, config) => self.outputs.step(task, step, config),
            Effect::Forget(task) => self.outputs.forget(task),
            Effect::EmptyReplay => self.outputs.empty_replay(),
            Effect::AllowDialog { is_afresh } => self.outputs.allow_dialog(is_afresh),
            Effect::OneOff(kind, client, config) => self.outputs.one_off(kind, client, config),
            Effect::Reload(config) => {
                self.systemd.reloading();
                self.settings.reload(config);
            }
            Effect::Adopt(config) => {
                self.disk.set_directory(&config.segments.directory);
                self.settings.bind_hotkeys(config.hotkeys.clone());
            }
            Effect::Tidy { directory, delete } => self.janitor.tidy(directory, delete),
            Effect::Repair(directory) => self.janitor.repair(directory),
            Effect::Save(state) => self.saver.save(state),
            Effect::Notify(headline, detail) => self.notifier.say(&headline, &detail),
            Effect::NotifyFailure(problem) => self.notifier.failure(&problem),
            Effect::Log(line) => tracing::info!("{line}"),
            Effect::ReloadEnded => self.systemd.ready(),
            Effect::Stopping => self.systemd.stopping(),
            Effect::Ready => {
                self.show_state();
                self.systemd.ready();
                tracing::info!("The daemon is ready; \"deskreel ctl\" controls it");
            }
            Effect::Answer(client, outcome) => {
                let summary = self.machine.summary(SystemTime::now());
                let (readings, keys) = (self.outputs.readings(), self.settings.hotkey_reports());
                let status = Some(Status::new(summary, readings, self.machine.config(), keys));
                let _ = client.try_send(Reply {
                    status,
                    ..Reply::of(outcome)
                });
            }
            Effect::AnswerBriefly(client, outcome) => drop(client.try_send(Reply::of(outcome))),
            Effect::Exit(clients, outcome) => return Some((clients, outcome)),
        }
        None
    }

    fn show_state(&mut self) {
        let (summary, readings) = (
            self.machine.summary(SystemTime::now()),
            self.outputs.readings(),
        );
        self.systemd.set_status(status::line(&summary, &readings));
        self.tray
            .show(status::tray_view(summary, readings, self.machine.config()));
    }
}
