//! The owner's side of the X11 `CLIPBOARD` selection (ICCCM, chapter 2).

use x11rb::connection::{Connection, RequestConnection};
use x11rb::protocol::Event;
use x11rb::protocol::xproto::{
    Atom, AtomEnum, ChangeWindowAttributesAux, ConnectionExt as _, CreateWindowAux, EventMask,
    PropMode, Property, SELECTION_NOTIFY_EVENT, SelectionNotifyEvent, SelectionRequestEvent,
    Timestamp, Window, WindowClass,
};
use x11rb::wrapper::ConnectionExt as _;
use x11rb::{COPY_FROM_PARENT, NONE};

use crate::capture::{CaptureError, X11Display};

/// Every server takes a request of this size.
const PIECE: usize = 250_000;
const REQUEST_HEADER: usize = 32;
/// Pastes in progress; the oldest is given up when there are more.
const TRANSFERS: usize = 16;

x11rb::atom_manager! {
    Atoms: AtomCookies { CLIPBOARD, TARGETS, TIMESTAMP, INCR, TEXT, UTF8_STRING, }
}

struct Transfer<'a> {
    requestor: Window,
    property: Atom,
    kind: Atom,
    unsent: &'a [u8],
}

pub struct Selection<'a> {
    display: X11Display,
    atoms: Atoms,
    /// Each target with its bytes.
    offers: Vec<(Atom, &'a [u8])>,
    /// More than this goes in pieces.
    piece: usize,
    since: Timestamp,
    transfers: Vec<Transfer<'a>>,
}

impl<'a> Selection<'a> {
    /// Takes the clipboard, to offer each target's name with its bytes.
    pub fn own(named: &[(&str, &'a [u8])]) -> Result<Self, CaptureError> {
        let display = X11Display::connect()?;
        let connection = &display.connection;
        let atoms = Atoms::new(connection)?.reply()?;
        let mut offers = Vec::new();
        for &(name, bytes) in named {
            let target = connection.intern_atom(false, name.as_bytes())?.reply()?;
            offers.push((target.atom, bytes));
        }
        let (window, class) = (connection.generate_id()?, WindowClass::INPUT_ONLY);
        let events = CreateWindowAux::new().event_mask(EventMask::PROPERTY_CHANGE);
        connection.create_window(
            0,
            window,
            display.root,
            0,
            0,
            1,
            1,
            0,
            class,
            COPY_FROM_PARENT,
            &events,
        )?;
        // An owner needs the server's time, which only an event tells.
        connection
            .change_property8(
                PropMode::REPLACE,
                window,
                AtomEnum::WM_NAME,
                AtomEnum::STRING,
                b"deskreel",
            )?
            .check()?;
        let since = loop {
            if let Event::PropertyNotify(event) = connection.wait_for_event()? {
                break event.time;
            }
        };
        connection
            .set_selection_owner(window, atoms.CLIPBOARD, since)?
            .check()?;
        // GNOME's bridge from XWayland stalls after the first of many small pieces.
        let piece = match display.is_xwayland()? {
            true => connection.maximum_request_bytes() - REQUEST_HEADER,
            false => PIECE,
        };
        let transfers = Vec::new();
        Ok(Self {
            display,
            atoms,
            offers,
            piece,
            since,
            transfers,
        })
    }

    /// Answers pastes until another program takes the clipboard.
    pub fn serve(mut self) -> Result<(), CaptureError> {
        loop {
            self.display.connection.flush()?;
            match self.display.connection.wait_for_event()? {
                Event::SelectionClear(_) => return Ok(()),
                Event::SelectionRequest(request) => self.answer(&request)?,
                Event::PropertyNotify(event) if event.state == Property::DELETE => {
                    self.send_piece(event.window, event.atom)?;
                }
                // Errors too: a program may vanish in the middle of a paste.
                _ => {}
            }
        }
    }

    fn answer(&mut self, request: &SelectionRequestEvent) -> Result<(), CaptureError> {
        let (connection, atoms, requestor) =
            (&self.display.connection, self.atoms, request.requestor);
        // Very old programs name no property.
        let mut property = if request.property == NONE {
            request.target
        } else {
            request.property
        };
        let put = |kind: Atom, values: &[u32]| {
            connection
                .change_property32(PropMode::REPLACE, requestor, property, kind, values)
                .map(drop)
        };
        let offer = self.offers.iter().find(|offer| offer.0 == request.target);
        // TEXT leaves the encoding to the owner, whose answer names it.
        let kind = match request.target == atoms.TEXT {
            true => atoms.UTF8_STRING,
            false => request.target,
        };
        if request.target == atoms.TARGETS {
            let mut targets = vec![atoms.TARGETS, atoms.TIMESTAMP];
            targets.extend(self.offers.iter().map(|offer| offer.0));
            put(AtomEnum::ATOM.into(), &targets)?;
        } else if request.target == atoms.TIMESTAMP {
            put(AtomEnum::INTEGER.into(), &[self.since])?;
        } else if let Some((_, bytes)) = offer.filter(|offer| offer.1.len() <= self.piece) {
            connection.change_property8(PropMode::REPLACE, requestor, property, kind, bytes)?;
        } else if let Some(&(_, bytes)) = offer {
            let events = ChangeWindowAttributesAux::new().event_mask(EventMask::PROPERTY_CHANGE);
            connection.change_window_attributes(requestor, &events)?;
            put(atoms.INCR, &[bytes.len() as u32])?;
            // Newest first, so it hides one that the same window abandoned.
            self.transfers.insert(
                0,
                Transfer {
                    requestor,
                    property,
                    kind,
                    unsent: bytes,
                },
            );
            self.transfers.truncate(TRANSFERS);
        } else {
            property = NONE;
        }
        let notice = SelectionNotifyEvent {
            response_type: SELECTION_NOTIFY_EVENT,
            sequence: 0,
            time: request.time,
            requestor,
            selection: request.selection,
            target: request.target,
            property,
        };
        connection.send_event(false, requestor, EventMask::NO_EVENT, notice)?;
        Ok(())
    }

    /// The requestor deletes the property to ask for more; an empty piece is the end.
    fn send_piece(&mut self, requestor: Window, property: Atom) -> Result<(), CaptureError> {
        let is_it = |t: &Transfer| (t.requestor, t.property) == (requestor, property);
        let Some(transfer) = self.transfers.iter_mut().find(|t| is_it(t)) else {
            return Ok(());
        };
        let (piece, rest) = transfer
            .unsent
            .split_at(self.piece.min(transfer.unsent.len()));
        transfer.unsent = rest;
        (self.display.connection).change_property8(
            PropMode::REPLACE,
            requestor,
            property,
            transfer.kind,
            piece,
        )?;
        self.transfers.retain(|t| !(piece.is_empty() && is_it(t)));
        Ok(())
    }
}
